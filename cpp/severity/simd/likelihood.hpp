#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

constexpr size_t most_terms = 12;

// Sums over observations: the log-likelihood, and its derivatives by each term's log weight and log rate.
struct Score {
  double log_likelihood, by_weight[most_terms], by_rate[most_terms];
};

// `counts[i]` claims lie between lower[i] and lower[i] + width[i]; a width of 0 is an exact amount.
struct Observations {
  const double *lower, *width, *counts;
  size_t size;
};

struct LikelihoodKernels {
  Score (*mixed_exponential)(const Observations&, const double* log_weights, const double* rates,
                             size_t terms);
};

ACTUARIUM_DISPATCH(LikelihoodKernels, likelihood_kernels)

}  // namespace actuarium
