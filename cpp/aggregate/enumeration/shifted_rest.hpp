#pragma once

#include "law/law.hpp"

namespace actuarium {

// A sum of a part with few atoms and a much smaller rest, as the rest moved to each of those atoms.
class ShiftedRest {
 public:
  // Nothing unless the sum of these parts is of that kind.
  static std::optional<ShiftedRest> of(std::span<const LawPtr> parts, double tolerance);

  // For any verb but a mass.
  [[nodiscard]] Estimate at(const Goal& goal, Verb verb, double x) const;
  // `whole` is the sum.
  [[nodiscard]] Estimate quantile(const Law& whole, double tolerance, const Level& level) const;

 private:
  ShiftedRest(PointMasses shifts, double missing, LawPtr rest)
      : shifts_(std::move(shifts)), missing_(missing), rest_(std::move(rest)) {}

  [[nodiscard]] Estimate sum(const Goal& goal, Verb verb, double x) const;

  PointMasses shifts_;
  double missing_;
  LawPtr rest_;
};

}  // namespace actuarium
