#pragma once

#include "law/law.hpp"

namespace actuarium {

// A sum near one point, with the annual terms taken off those of its parts where they do not bite.
class OpenedSum {
 public:
  OpenedSum(std::vector<LawPtr> parts, double tolerance);

  // P(S <= x) is P(law <= x + shift), less a leak of at most this.
  struct Opening {
    LawPtr law;
    double shift = 0, leak = 0;
  };
  // For the points from low to high. Nothing if every term bites, or leaks more than `negligible`.
  [[nodiscard]] std::optional<Opening> around(double low, double high, double negligible) const;
  [[nodiscard]] bool has_layers() const {
    return std::ranges::any_of(layers_, [](const Structure& layer) { return !layer.parts.empty(); });
  }

 private:
  // The sum with the caps above `high` lifted, and with part `chosen`, if there is one, opened or left out.
  [[nodiscard]] LawPtr sum(double high, size_t chosen, bool left_out) const;
  [[nodiscard]] bool lifts_cap(size_t i, double high) const;
  [[nodiscard]] size_t lifted_caps(double high) const;

  std::vector<LawPtr> parts_;
  std::vector<Structure> layers_;  // empty for a part that is no layer of a total with jumps or kinks
  std::vector<size_t> attached_;   // the layers with an attachment, the widest first
  double tolerance_;
  Memo<std::tuple<size_t, size_t, bool>, LawPtr> sums_;
};

}  // namespace actuarium
