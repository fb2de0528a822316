#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// The scenarios that are made at once. A few hundred units' rows of them stay in the cache.
constexpr size_t scenario_block = 64;

struct ScoreKernels {
  // Turns a row of uniform variables for each unit into its scores. With `scales`, those are the inverse sinh
  // of the normal scores times each scenario's scale.
  void (*from_uniforms)(double* rows, const double* factor, size_t units, const double* scales);
};

ACTUARIUM_DISPATCH(ScoreKernels, score_kernels)

}  // namespace actuarium
