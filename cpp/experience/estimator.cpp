#include "experience/estimator.hpp"

#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace actuarium {

void Estimator::Product::times(double hazard, double hazard_variance) {
  variance = variance * (square(1 - hazard) + hazard_variance) + p * p * hazard_variance;
  q = hazard == 1 ? 1 : std::min(q + p * hazard, 1.0);
  p *= 1 - hazard;
}

// The dependent probability is Aalen and Johansen's, and its variance is carried forward by the delta method.
// A hazard is a weighted share of those at risk; with equal weights its variance is the binomial one.
void Estimator::observe(Lives at_risk, std::span<const Decrement> decrements, double left) {
  Lives all;
  for (const Decrement& decrement : decrements) all.add(decrement.lives);
  if (all.count == at_risk.count) at_risk = all;
  const double share = 1 / std::max(at_risk.weight, all.weight), survival = total_.p;
  const auto hazard_of = [&](const Lives& lives) {
    return lives.weight >= at_risk.weight ? 1 : lives.weight * share;
  };
  const double hazard = hazard_of(all);
  const auto covariance = [&](const Lives& some, const Lives& more) {
    const double a = hazard_of(some), b = hazard_of(more);
    return (some.square * (1 - b) - a * (more.square - b * at_risk.square)) * share * share;
  };
  for (const auto& [number, lives] : decrements) {
    Cause& cause = causes_[number];
    const double own = hazard_of(lives), variance = std::max(covariance(lives, lives), 0.0);
    cause.lives.add(lives);
    cause.left += lives.weight * left;
    cause.square_left += lives.square * left;
    cause.force += own;
    cause.force_variance += variance;
    cause.independent.times(own, variance);
    cause.dependent += survival * own;
    cause.dependent_variance +=
        survival * (2 * own * cause.covariance + survival * (own * own * greenwood_ + variance));
    if (hazard < 1) cause.covariance += survival * (own * greenwood_ - covariance(lives, all) / (1 - hazard));
  }
  const double variance = std::max(covariance(all, all), 0.0);
  if (hazard < 1) greenwood_ += variance / square(1 - hazard);
  total_.times(hazard, variance);
}

void Estimator::finish(size_t group, size_t span, const Coverage& coverage, Estimates& out) {
  if (coverage.years.count > 0) {
    out.spans.insert(out.spans.end(),
                     {static_cast<double>(group), static_cast<double>(span), coverage.years.count,
                      coverage.years.weight, coverage.years.square, coverage.unobserved, coverage.first,
                      coverage.last, total_.q, total_.variance});
    for (const Cause& cause : causes_) {
      // Rounding is all that is left of the variance once one cause has taken everybody.
      const bool certain = cause.dependent > 1 - 1e-14 && total_.p == 0;
      out.causes.insert(out.causes.end(),
                        {cause.lives.count, cause.lives.weight, cause.lives.square, cause.left,
                         cause.square_left, certain ? 1 : std::min(cause.dependent, 1.0),
                         certain ? 0 : std::max(cause.dependent_variance, 0.0), cause.independent.q,
                         cause.independent.variance, cause.force, cause.force_variance});
    }
  }
  std::ranges::fill(causes_, Cause());
  total_ = {};
  greenwood_ = 0;
}

Estimates estimate_groups(size_t groups, size_t causes,
                          const std::function<void(size_t, Estimator&, Estimates&)>& estimate) {
  const size_t share = 1 + groups / 256;
  std::vector<Estimates> parts((groups + share - 1) / share);
  parallel_blocks(groups, share, [&](size_t first, size_t last) {
    Estimator estimator(causes);
    for (size_t group = first; group < last; ++group) estimate(group, estimator, parts[first / share]);
  });
  size_t rows = 0;
  for (const Estimates& part : parts) rows += part.spans.size() / Estimates::span_columns;
  Estimates all;
  all.spans.reserve(rows * Estimates::span_columns);
  all.causes.reserve(rows * causes * Estimates::cause_columns);
  for (Estimates& part : parts) {
    all.spans.insert(all.spans.end(), part.spans.begin(), part.spans.end());
    all.causes.insert(all.causes.end(), part.causes.begin(), part.causes.end());
    part = {};
  }
  return all;
}

}  // namespace actuarium
