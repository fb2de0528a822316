// What a family is told of the claims that it is to be fitted to, and the points among which a fit searches.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "support/constants.hpp"

namespace actuarium {

constexpr size_t most_parameters = 4;
// A family's parameters, or coordinates for them. Spare entries are 0.
using Point = std::array<double, most_parameters>;
using Starts = std::vector<Point>;

// Figures of the positive amounts, with a censored claim at its limit and a class at its middle.
struct Sketch {
  double mean, log_mean, log_deviation, least, greatest;
};

// Euler's constant, and the standard deviations of the logs of an exponential variable and of a loglogistic
// one.
constexpr double euler = 0.5772156649015329, gumbel_deviation = 1.2825498, logistic_deviation = 1.8137994;

// About the standard deviation of the log of a gamma variable, and the shape that has a given one.
inline double log_gamma_deviation(double shape) { return std::sqrt(1 + shape) / shape; }
inline double shape_with_log_deviation(double deviation) {
  return (1 + std::sqrt(1 + 2 * deviation * deviation)) / (2 * deviation * deviation);
}

}  // namespace actuarium
