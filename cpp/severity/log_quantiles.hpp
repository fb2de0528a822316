// Quantiles and draws of gamma and beta variables, as logs, since a small shape makes them underflow.
#pragma once

#include "law/level.hpp"
#include "support/random.hpp"

namespace actuarium {

// With unit rate.
double log_gamma_quantile(double shape, const Level& level);
double draw_log_gamma(double shape, Random& random);

// log(B / (1 - B))
double beta_logit_quantile(double a, double b, const Level& level);

}  // namespace actuarium
