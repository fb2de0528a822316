#pragma once

#include <array>

#include "support/constants.hpp"

namespace actuarium {

// The Gauss-Legendre rule on [0, 1].
struct GaussRule {
  static constexpr size_t order = 16;
  using Samples = std::array<double, order>;

  Samples node{}, weight{};
  Samples to_edge{};                    // extrapolates samples to 0
  std::array<Samples, 2> last_modes{};  // give the two highest Legendre coefficients

  GaussRule();
  [[nodiscard]] double mean(const Samples& values) const;
  // How far the samples are from a polynomial of lower degree.
  [[nodiscard]] double roughness(const Samples& values) const;
};

extern const GaussRule gauss;

}  // namespace actuarium
