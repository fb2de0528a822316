#pragma once

#include <functional>

#include "support/aligned.hpp"
#include "support/simd/damped_fft.hpp"
#include "support/spectrum.hpp"

namespace actuarium {

// The transform of a real sequence, for power series in it. The sequence is damped so that only
// e^-log_damping of what lies beyond the period wraps around.
class DampedSpectrum {
 public:
  static constexpr size_t shortest_period = 64, longest_period = Roots::steps / 2;

  DampedSpectrum(std::span<const double> values, size_t period, double log_damping);
  // That of zeros.
  DampedSpectrum(size_t period, double log_damping);

  void multiply(const DampedSpectrum& other);
  void add_product(double weight, const DampedSpectrum& first, const DampedSpectrum& second);
  // This times `own`, plus the other times `weight`.
  void combine(double own, const DampedSpectrum& other, double weight);
  void apply(const std::function<Spectrum(Spectrum)>& function);
  // About the sum of the damped terms.
  [[nodiscard]] double size() const;
  [[nodiscard]] std::vector<double> first_terms(size_t count) &&;

 private:
  const DampedFftKernels* kernels_ = &damped_fft_kernels();
  size_t period_;
  double rate_;
  AlignedNumbers numbers_;
};

}  // namespace actuarium
