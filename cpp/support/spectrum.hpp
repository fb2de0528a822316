// Laplace transforms E e^(-sX), sampled along a vertical line.
#pragma once

#include <span>
#include <vector>

#include "support/simd/spectral.hpp"

namespace actuarium {

// The points s = damping + 2 pi i k / period for k below count, which is 1 or a power of two.
// With a `unit`, the law lies on that lattice and k runs to period / (2 unit), the last distinct frequency.
struct Contour {
  double damping = 0, period = 1;
  size_t count = 1;
  double reach = inf;  // amounts above this may be taken as equal to it
  double unit = 0;

  [[nodiscard]] double frequency(size_t k) const { return 2 * pi / period * static_cast<double>(k); }
  [[nodiscard]] double highest() const { return frequency(count - 1); }
  [[nodiscard]] Contour real_point() const { return {damping, period, 1, reach, 0}; }
};

struct Spectrum {
  std::vector<double> re, im;
  double noise = 0;  // absolute error, beyond the rounding of the values themselves

  explicit Spectrum(size_t count, double value = 0) : re(count, value), im(count, 0.0) {}
  [[nodiscard]] size_t size() const { return re.size(); }

  Spectrum& apply(ComplexMap function);
  Spectrum& scale(double factor);
  Spectrum& add(double constant);
  Spectrum& add(const Spectrum& other, double weight = 1);
  Spectrum& add_multiple_of_s(const Contour& contour, double factor);
  Spectrum& multiply(const Spectrum& other);
  Spectrum& multiply_by_s(const Contour& contour);
  // 1 / z, and 0 where that would overflow.
  Spectrum& invert();
};

// The spectrum of s * factor.
Spectrum multiple_of_s(const Contour& contour, double factor);

// The log of a weighted sum, from the logs of its terms. With `normalised`, the weights add up to 1 and a
// result near 0 keeps its relative accuracy.
Spectrum log_of_sum(std::span<const double> weights, std::vector<Spectrum> logs, bool normalised);

// log(e^z - 1)
Spectrum log_expm1(Spectrum z);

}  // namespace actuarium
