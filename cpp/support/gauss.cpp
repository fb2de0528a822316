#include "support/gauss.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace actuarium {

GaussRule::GaussRule() {
  for (size_t i = 0; i < order; ++i) {
    long double x = -std::cos(pi * (static_cast<double>(i) + 0.75) / (order + 0.5)), slope = 1, previous = 1;
    for (int iteration = 0; iteration < 8; ++iteration) {
      long double value = x;
      previous = 1;
      for (size_t k = 2; k <= order; ++k)
        previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) / k);
      slope = order * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    node[i] = static_cast<double>((x + 1) / 2);
    weight[i] = static_cast<double>(1 / ((1 - x * x) * slope * slope));
    last_modes[0][i] = static_cast<double>((2 * order - 1) * weight[i] * previous);
    last_modes[1][i] = static_cast<double>(2 * x * last_modes[0][i]);
  }
  for (size_t i = 0; i < order; ++i) {
    to_edge[i] = 1;
    for (size_t j = 0; j < order; ++j) to_edge[i] *= j == i ? 1 : node[j] / (node[j] - node[i]);
  }
}

double GaussRule::mean(const Samples& values) const {
  return std::inner_product(weight.begin(), weight.end(), values.begin(), 0.0);
}

double GaussRule::roughness(const Samples& values) const {
  double sum = 0;
  for (const Samples& mode : last_modes)
    sum += std::abs(std::inner_product(mode.begin(), mode.end(), values.begin(), 0.0));
  return sum;
}

const GaussRule gauss;

}  // namespace actuarium
