#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// Masses are kept times this, so that none that matters is subnormal and no product overflows.
constexpr double mass_scale = 0x1p400;
constexpr size_t leaf_trials = 32, leaves_at_once = 8, product_padding = 32;

struct TrialKernels {
  // p[trial][leaf] in, and the scaled masses of each leaf's successes out, as masses[count][leaf].
  void (*leaves)(const double* p, double* masses);
  // The scaled convolution. `b` has `product_padding` zeros on each side, and `out` as many spare cells.
  void (*product)(const double* a, size_t a_size, const double* b, size_t b_size, double* out);
};

ACTUARIUM_DISPATCH(TrialKernels, trial_kernels)

}  // namespace actuarium
