#pragma once

#include "support/numeric.hpp"

namespace actuarium {

// A tail that is lost in the rounding of a probability.
constexpr double negligible_tail = 1e-16;

// A probability level seen from both ends, so that either tail keeps its digits.
struct Level {
  double below, above;
  double slack = 0;  // the rounding in `above`, when it was computed as 1 - below

  static Level from_below(double p) { return {p, 1 - p, p > 0.5 ? epsilon / 2 : 0}; }
  static Level from_above(double q) { return {1 - q, q, q > 0.5 ? epsilon / 2 : 0}; }
  [[nodiscard]] bool upper() const { return above < below; }
  [[nodiscard]] double tail() const { return upper() ? above : below; }
  // The cumulative hazard at the quantile.
  [[nodiscard]] double hazard() const { return -log_probability(above, below); }
  // Positive, or zero, once the probability in the level's own tail shows that the level is reached.
  [[nodiscard]] double surplus(double probability) const {
    return (upper() ? above - probability : probability - below) + slack + 4 * epsilon * tail();
  }
};

}  // namespace actuarium
