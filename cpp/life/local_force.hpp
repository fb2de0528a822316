#pragma once

#include <cstdint>

#include "support/constants.hpp"

namespace actuarium {

// A force just after some age, as a function of the time t since then.
struct LocalForce {
  enum class Shape : std::uint8_t {
    exponential,  // a + b e^(c t)
    logistic,     // a + b e^(c t) / (1 + share (e^(c t) - 1))
    power,        // a (1 + c t)^b
    polynomial,   // a times the derivative of the sum of powers[k] (b + c t)^(k + 1)
    infinite,
  };

  Shape shape;
  double a = 0, b = 0, c = 0;
  double kink = inf;  // the time to its next jump
  double closing =
      inf;  // if it is infinite or will be within its year, the time since that year began, negated
  const double* powers = nullptr;
  double share = 0;

  // Nearer than this to a pole, the force counts as infinite.
  static constexpr double pole_margin = 2e-12;

  // `size` over the time left to a pole.
  static LocalForce before_pole(double size, double left, double kink, double closing) {
    return left < pole_margin ? LocalForce{Shape::infinite, 0, 0, 0, left > 4e-13 ? left : inf, closing}
                              : LocalForce{Shape::power, size / left, -1, -1 / left, kink, closing};
  }
};

}  // namespace actuarium
