#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// A beta variable X on [0, exposure], seen as d = log(X / mean).
struct LogBeta {
  double a, b;
  double odds;         // mean / (exposure - mean)
  double log_density;  // of d, at 0
};

// Rows of 16 numbers: the nodes of a rule on [0, 1], and three sets of weights.
struct SampleRule {
  static constexpr size_t order = 16, sums = 3;
  const double* nodes;
  const double* weights[sums];
};

struct BetaSampleKernels {
  // The density of d at from + width * node, and its weighted sums.
  void (*density)(const LogBeta& law, double from, double width, const SampleRule& rule, double* out,
                  double* sums);
};

ACTUARIUM_DISPATCH(BetaSampleKernels, beta_sample_kernels)

}  // namespace actuarium
