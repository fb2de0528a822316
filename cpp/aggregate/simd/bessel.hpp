#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

struct BesselKernels {
  // The density, or its log, of a Poisson total of exponential claims.
  void (*density)(double mean, double rate, bool logs, const double* y, double* out, size_t count);
};

ACTUARIUM_DISPATCH(BesselKernels, bessel_kernels)

}  // namespace actuarium
