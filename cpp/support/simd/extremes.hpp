#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// Both are NaN if any value is.
struct Extremes {
  double least, greatest;
};

struct ExtremeKernels {
  Extremes (*of)(const double* values, size_t count);
};

ACTUARIUM_DISPATCH(ExtremeKernels, extreme_kernels)

}  // namespace actuarium
