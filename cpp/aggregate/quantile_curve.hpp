#pragma once

#include "law/law.hpp"

namespace actuarium {

// A law's quantiles as polynomials in the normal score, for many draws. Each piece is fitted when a draw
// first falls in it, so a draw does not depend on how many are made.
class QuantileCurve {
 public:
  using Quantile = std::function<Estimate(const Level&)>;

  QuantileCurve(const Traits& traits, Quantile quantile)
      : unit_(traits.unit), tolerance_(traits.tolerance), quantile_(std::move(quantile)) {}

  // Nothing if some part of the law's bulk is too rough for a curve.
  [[nodiscard]] std::optional<double> at(const Level& level) const;

 private:
  static constexpr size_t nodes = 9, pieces = 16;
  struct Piece {
    std::array<double, nodes> coefficients{};
    bool found = true, smooth = false;
  };

  [[nodiscard]] const Piece& piece(size_t index) const;

  double unit_, tolerance_;
  Quantile quantile_;
  std::array<Lazy<Piece>, pieces> pieces_;
};

}  // namespace actuarium
