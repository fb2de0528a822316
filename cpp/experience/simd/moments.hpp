#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

struct ProductMoments {
  double mean, variance, skewness, excess_kurtosis;
  bool valid;  // every exposure is finite and at least 1, and every p is a probability
};

struct MomentKernels {
  // Of the product of the survivors' shares of exposed[k] lives, each of whom survives with probability p[k].
  ProductMoments (*product)(const double* exposed, const double* p, size_t count);
};

ACTUARIUM_DISPATCH(MomentKernels, moment_kernels)

}  // namespace actuarium
