#include "capital/ruin/surplus.hpp"

#include <stdexcept>

#include "aggregate/lines.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "support/iteration.hpp"

namespace actuarium {

Surplus make_surplus(const LawPtr& total, double arrivals, double premium, double wait_shape,
                     double tolerance) {
  const auto [poisson, others] = summands(total);
  if (!others.empty()) {
    throw std::invalid_argument(
        "total must be a Poisson total with no terms for the year, such as Compound(Poisson(mean), "
        "severity)");
  }
  const Lines lines = pooled(poisson);
  Surplus surplus{0, make_constant(0), premium, static_cast<int>(wait_shape), tolerance};
  if (lines.empty()) return surplus;
  const double rate = lines[0].count->mean(),
               idle = wait_shape > 1 && arrivals > rate * (1 + exact_tolerance) ? arrivals - rate : 0;
  surplus.rate = rate + idle;
  surplus.claim = idle > 0
                      ? make_mixed_total(std::array{rate, idle}, std::array{lines[0].claim, surplus.claim})
                      : lines[0].claim;
  return surplus;
}

double Surplus::loading_error() const {
  // A probability of e^-8 has eight times the relative error of its exponent.
  constexpr double exponent = 8;
  return exponent * (epsilon + claim->mean_error() / claim->mean()) / (1 - loss_ratio());
}

LawPtr Surplus::total(double years) const {
  return make_compound(make_poisson(rate * years), claim, tolerance);
}

// Lundberg's equation is log mgf(r) = n log(1 + premium r / (n rate)), for waits of n stages. The difference
// of its sides is convex and 0 at r = 0, so over r it rises through its one root.
std::optional<Estimate> Surplus::adjustment_coefficient() const {
  const double limit = claim->traits().mgf_limit, stages = wait_shape;
  if (limit == 0) return std::nullopt;
  const auto income = [&](double r) { return stages * std::log1p(premium * r / (stages * rate)); };
  const auto excess = [&](double r) {
    return r == 0 ? claim->mean() - premium / rate : (claim->log_mgf(r) - income(r)) / r;
  };
  double low = 0, high = std::min(1 / claim->landmarks().far, limit / 2), end = limit;
  for (IterationLimit steps("the search for the adjustment coefficient", 2 * most_doublings);;
       steps.count()) {
    const double found = excess(high);
    if (found >= 0 && found < inf) break;
    (found < 0 ? low : end) = high;
    // An mgf that is this close to its limit and still short has its root as close, unless its steps towards
    // the limit shrink. Those of the slowest divergence, a log, are equal.
    constexpr double near_limit = 1e-11, ratio = 30;
    if (end - low < near_limit * low) {
      const auto mgf = [&](double distances) {
        return std::exp(claim->log_mgf(end * (1 - near_limit * distances)));
      };
      const bool finite_at_limit = mgf(1) - mgf(ratio) < (mgf(ratio) - mgf(ratio * ratio)) / 2;
      return finite_at_limit ? std::nullopt : std::optional(Estimate{low, end - low});
    }
    high = std::min(2 * high, (low + end) / 2);
  }
  const double root = find_root(excess, low, high);
  constexpr double step = 1e-3;
  const double slope = (excess(root) - excess(root * (1 - step))) / (root * step);
  const double noise = (claim->estimate_log_mgf(root).error + 8 * epsilon * income(root)) / root;
  return Estimate{root, slope > 0 ? noise / slope : inf};
}

// The point is the second of a contour of four, which a quadrature and its FFT give to rounding.
PointTransform log_transform_at(const Law& claim, std::complex<double> s) {
  const bool real = std::abs(s.imag()) <= epsilon * std::abs(s.real());
  const Spectrum log =
      claim.log_transform(real ? Contour{s.real()} : Contour{s.real(), 2 * pi / std::abs(s.imag()), 4});
  const size_t k = real ? 0 : 1;
  return {{log.re[k], s.imag() < 0 ? -log.im[k] : log.im[k]}, log.noise * std::exp(log.re[0] - log.re[k])};
}

// A cap on the claims would change their mean.
Spectrum transform_of_sf(const Law& claim, Contour contour) {
  contour.reach = inf;
  Spectrum log = claim.log_transform(contour);
  return std::move(log.apply(ComplexMap::expm1).multiply(multiple_of_s(contour, -1).invert()));
}

}  // namespace actuarium
