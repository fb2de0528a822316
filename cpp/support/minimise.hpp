#pragma once

#include <cmath>

#include "support/constants.hpp"

namespace actuarium {

struct Minimum {
  double at, value;
};

// The least value of a function of t >= 0 that falls and then rises, to within `precision` of that
// value. `start` holds its value at 0. NaN and infinity count as high.
template <class Function>
Minimum minimise(const Function& function, double start, double step, double precision) {
  const auto at = [&](double t) {
    const double value = function(t);
    return Minimum{t, std::isnan(value) ? inf : value};
  };
  Minimum left{0, start}, best = at(step), right = best;
  if (best.value >= start) {
    for (int i = 0; i < 60 && best.value >= start; ++i) {
      if (best.value - start < precision / 8) return left;
      right = best;
      best = at(best.at / 4);
    }
    if (best.value >= start) return left;
  } else {
    for (right = at(4 * best.at); right.value < best.value; right = at(4 * best.at)) {
      const bool level = best.value - right.value < precision / 8 &&
                         left.value - best.value > 2 * (best.value - right.value);
      if (level || right.at > 1e300) return right;
      left = best;
      best = right;
    }
  }
  constexpr double golden = 0.381966;
  for (int i = 0; i < 80 && std::fmax(left.value, right.value) - best.value > precision; ++i) {
    const bool rightwards = right.at - best.at > best.at - left.at;
    const Minimum trial = at(best.at + golden * ((rightwards ? right.at : left.at) - best.at));
    if (trial.value < best.value) {
      (rightwards ? left : right) = best;
      best = trial;
    } else {
      (rightwards ? right : left) = trial;
    }
    // By convexity a wall of infinities hides no more than the slope so far can give.
    const double slope = (left.value - best.value) / (best.at - left.at);
    if (left.value - best.value < precision && slope * (right.at - best.at) < precision &&
        std::isinf(right.value))
      break;
  }
  return best;
}

}  // namespace actuarium
