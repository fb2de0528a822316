#pragma once

#include "support/numeric.hpp"
#include "support/spectrum.hpp"

namespace actuarium {

// The sum of weight * e^(-i frequency x) over points at any positions, for every frequency of a contour.
// This is the non-uniform FFT of type 1 (Beylkin 1995).
// Points are spread on a grid by B-splines, whose own transform is divided out after one FFT. The error
// vanishes to the 16th order at frequency 0, so a large claim count does not magnify it.
class NonuniformFft {
 public:
  explicit NonuniformFft(const Contour& contour);
  void add(std::span<const double> x, std::span<const double> weights);
  [[nodiscard]] Spectrum finish();

 private:
  Contour contour_;
  size_t cells_;
  std::vector<double> grid_;
  Accumulator total_;
};

}  // namespace actuarium
