#pragma once

#include "support/dispatch.hpp"
#include "support/roots.hpp"

namespace actuarium {

// Real sequences of at most `period` terms, which is a power of two from 64 to Roots::steps / 2. Term j is
// damped by e^(-rate j). A spectrum has `period` numbers, in cells of `lanes` real parts and as many
// imaginary ones, and in an order of its own. The first is of the lowest frequency.
struct DampedFftKernels {
  size_t lanes;
  void (*forward)(const double* values, size_t count, double rate, size_t period, const Roots&,
                  double* spectrum);
  // The first `count` terms, undamped. It spoils the spectrum.
  void (*inverse)(double* spectrum, size_t period, const Roots&, double rate, double* values, size_t count);
  void (*multiply)(double* product, const double* factor, size_t period);
  void (*add_product)(double* sum, double weight, const double* first, const double* second, size_t period);
  // Between `count` numbers of a spectrum and half as many real and imaginary parts.
  void (*unpack)(const double* spectrum, size_t count, double* re, double* im);
  void (*pack)(const double* re, const double* im, size_t count, double* spectrum);
};

ACTUARIUM_DISPATCH(DampedFftKernels, damped_fft_kernels)

}  // namespace actuarium
