#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

constexpr size_t most_exponentials = 12;

// Sums over observations: the log-likelihood, and its derivatives by each term's log weight and log rate.
struct Score {
  double log_likelihood, by_weight[most_exponentials], by_rate[most_exponentials];
};

// `counts[i]` claims lie between lower[i] and lower[i] + width[i]; a width of 0 is an exact amount.
struct Observations {
  const double *lower, *width, *counts;
  size_t size;
};

// A weighted sum, and that of the sizes of its terms.
struct SizedSum {
  double sum = 0, size = 0;
};

// Of one member of a family, from the logs of the amounts. Null weights are all 1.
using LogDensitySum = SizedSum (*)(const double* parameters, const double* logs, const double* weights,
                                   size_t count);

// Weighted sums over positive amounts x, with d = log x - centre.
struct AmountSums {
  double weight = 0, amount = 0, log = 0, squared_log = 0;
};

// Null weights are all 1.
struct LikelihoodKernels {
  SizedSum (*weighted_sum)(const double* values, const double* weights, size_t count);
  AmountSums (*amount_sums)(const double* x, const double* weights, size_t count, double centre);
  void (*take_logs)(double* x, size_t count);
  Score (*mixed_exponential)(const Observations&, const double* log_weights, const double* rates,
                             size_t terms);
};

ACTUARIUM_DISPATCH(LikelihoodKernels, likelihood_kernels)

}  // namespace actuarium
