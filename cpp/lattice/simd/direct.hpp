#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

constexpr size_t direct_block = 64;

struct DirectKernels {
  // out[k] = the sum over i of weights[i] * values[k - lags[i]], for k below direct_block.
  void (*lagged_sums)(const double* weights, const size_t* lags, size_t count, const double* values,
                      double* out);
};

ACTUARIUM_DISPATCH(DirectKernels, direct_kernels)

}  // namespace actuarium
