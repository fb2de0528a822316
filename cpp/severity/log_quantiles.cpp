// The log of a gamma variable and the logit of a beta one have log-concave densities, and so log-concave
// tails. Newton's method on the log of a tail therefore oversteps at most once, and then closes in from
// outside.
#include "severity/log_quantiles.hpp"

#include "support/iteration.hpp"
#include "support/simd_tails.hpp"

namespace actuarium {
namespace {

// `at(w)` gives the tails and the log density.
template <class At>
double invert_log_concave(const Level& level, double start, double deviation, const At& at) {
  if (level.tail() == 0) return level.upper() ? inf : -inf;
  // After a step that changes the tail by this share, the next would be lost in rounding.
  constexpr double last_change = 1e-9;
  // Far from the root the tail may fall like exp(-e^w), and a full step would land where it overflows.
  double w = start, longest = std::min(deviation, 1.0);
  for (IterationLimit limit("the search for a quantile", 5000);; limit.count()) {
    const auto [tail, log_density] = at(baseline::Vec(w));
    const double log_tail = (level.upper() ? tail.logsf() : tail.logcdf()).get(0);
    const double change = std::log(level.tail()) - log_tail;
    double step = change * std::exp(log_tail - log_density.get(0));
    if (!(std::abs(step) <= longest)) {
      step = std::copysign(longest, change);
      longest *= 2;
    }
    const double before = std::exchange(w, level.upper() ? w - step : w + step);
    if (std::abs(change) < last_change || std::abs(w - before) <= 2 * epsilon * std::abs(w)) return w;
  }
}

}  // namespace

double log_gamma_quantile(double shape, const Level& level) {
  // The first term of the cdf gives a lower bound, and Wilson and Hilferty's cube root a guess.
  const double bound = (log_probability(level.below, level.above) + log_gamma_1p(shape)) / shape;
  if (bound < -log_beyond_rounding) return bound;
  if (shape <= huge_shape) return std::log(gamma_quantile(shape, level.below, level.above));
  const double root = 1 - 1 / (9 * shape) + normal_quantile(level.below, level.above) / std::sqrt(9 * shape);
  const double guess = std::max(bound, root > 0 ? std::log(shape) + 3 * std::log(root) : -inf);
  return invert_log_concave(level, guess, 1 / std::sqrt(shape), [&](baseline::Vec w) {
    const auto y = baseline::Logged::from_log(w);
    return std::pair(baseline::gamma_tail(shape, y), baseline::log_gamma_kernel(shape, y));
  });
}

// A gamma variable is one of the next shape times U^(1 / shape).
double draw_log_gamma(double shape, Random& random) {
  if (shape >= 1) return std::log(draw_gamma(shape, random));
  const double larger = draw_gamma(shape + 1, random);
  return std::log(larger) + std::log(open_uniform(random)) / shape;
}

double beta_logit_quantile(double a, double b, const Level& level) {
  const double deviation = std::sqrt(1 / a + 1 / b);
  const double guess = std::log(a / b) + deviation * normal_quantile(level.below, level.above);
  return invert_log_concave(level, guess, deviation, [&](baseline::Vec w) {
    const auto x = baseline::Logged::from_log(-baseline::softplus(-w));
    const auto y = baseline::Logged::from_log(-baseline::softplus(w));
    return std::pair(baseline::beta_tail(a, b, x, y), baseline::log_beta_kernel(a, b, x, y));
  });
}

}  // namespace actuarium
