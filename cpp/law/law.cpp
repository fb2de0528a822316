#include "law/law.hpp"

#include <stdexcept>

#include "law/quadrature.hpp"
#include "law/quantile.hpp"

namespace actuarium {

Estimate Law::estimate(Verb verb, double x) const {
  Estimate result;
  evaluate(verb, {&x, 1}, {&result.value, 1}, {&result.error, 1});
  return result;
}

void Law::evaluate_to(const Goal& /*goal*/, Verb verb, std::span<const double> x, std::span<double> out,
                      std::span<double> error) const {
  evaluate(verb, x, out, error);
}

Estimate Law::estimate_to(const Goal& goal, Verb verb, double x) const {
  Estimate result;
  evaluate_to(goal, verb, {&x, 1}, {&result.value, 1}, {&result.error, 1});
  return result;
}

Estimate Law::quantile_to(double /*tolerance*/, const Level& level) const { return quantile(level); }

std::optional<Estimate> Law::expectation(double /*tolerance*/, const std::function<double(double)>& /*g*/,
                                         double /*end*/) const {
  return std::nullopt;
}

std::optional<Estimate> Law::outside(Verb verb, double x) const {
  const auto exactly_if = [](bool known, double value) {
    return known ? std::optional(Estimate{value}) : std::nullopt;
  };
  const bool below = snapped_up(x) < traits_.lower || x == -inf;
  const bool above = x > snapped_up(traits_.upper) || x == inf;
  const bool past = above || (traits_.log_atoms > -inf ? snapped_up(x) : x) >= traits_.upper;
  switch (verb) {
    case Verb::pdf:
    case Verb::logpdf:
      return exactly_if(below || above || traits_.discrete, nothing(verb));
    case Verb::pmf:
    case Verb::logpmf:
      return exactly_if(below || above || traits_.log_atoms == -inf, nothing(verb));
    case Verb::stop_loss:
      if (!past && (x <= traits_.lower || std::isinf(mean()))) return Estimate{mean() - x, mean_error()};
      return exactly_if(past, 0);
    case Verb::limited_mean:
      if (past && x > traits_.lower) return Estimate{mean(), mean_error()};
      return exactly_if(x <= traits_.lower, x);
    default:
      const bool certain = past == (verb == Verb::cdf || verb == Verb::logcdf);
      return exactly_if(below || past, certain ? certainty(verb) : nothing(verb));
  }
}

Estimate Law::integrated_tail(Verb verb, double x) const {
  if (verb == Verb::stop_loss) return integrate(*this, {Verb::sf, x, traits_.upper, x});
  const auto [area, error] = integrate(*this, {Verb::sf, traits_.lower, x, traits_.lower});
  return {traits_.lower + area, error};
}

Cumulants Law::cumulants(int order) const {
  if (traits_.tail_index <= 1) return from_central_moments(Cumulants({inf}));
  if (order == 1) {
    const auto [area, error] = integrate(*this, {Verb::sf, traits_.lower, traits_.upper});
    return Cumulants({traits_.lower + area}, relative_error(Verb::stop_loss, {traits_.lower + area, error}));
  }
  Cumulants central = first_cumulant();
  const double centre = central.mean();
  for (int k = 2; k <= order; ++k) {
    if (k >= traits_.tail_index) {
      central[k] = inf;
      continue;
    }
    const Estimate right = integrate(*this, {Verb::sf, centre, traits_.upper, centre, 0, k - 1});
    const Estimate left = integrate(*this, {Verb::cdf, traits_.lower, centre, centre, 0, k - 1});
    central[k] = k * (k % 2 == 0 ? right.value + left.value : right.value - left.value);
    central.error = std::max(
        central.error, relative_error(Verb::stop_loss, {right.value + left.value, right.error + left.error}));
  }
  return from_central_moments(central);
}

const Cumulants& Law::first_cumulant() const {
  return mean_.get([&] { return cumulants(1); });
}

double Law::mean_error() const {
  const Cumulants& first = first_cumulant();
  return std::isinf(first.mean()) && std::isfinite(first.error)
             ? 0
             : weighted(first.error, std::abs(first.mean()));
}

Estimate Law::estimate_log_mgf(double t) const {
  if (t == 0 || traits_.upper == 0) return {0};
  if (t > traits_.mgf_limit || t == inf) return {inf};
  // The product with an amount would overflow, and only the atom at 0 is left.
  if (t < -1e290) return {traits_.log_zero};
  const Spectrum log = log_transform({-t});
  return {std::isnan(log.re[0]) && t > 0 ? inf : log.re[0],
          std::isfinite(log.re[0]) || log.noise == inf ? log.noise : 0};
}

Estimate Law::quantile(const Level& level) const {
  if (const auto known = quantile_at_end(traits_, level)) return *known;
  return find_quantile(*this, level, traits_.lower, rough_quantile(level));
}

Risk Law::risk(const Level& level) const {
  const Estimate point = quantile(level);
  if (level.above == 0) return {point, point};
  if (level.below == 0 || std::isinf(mean())) return {point, {mean(), mean_error()}};
  return risk_from(level, point, estimate(Verb::stop_loss, point.value));
}

Risk risk_from(const Level& level, const Estimate& quantile, const Estimate& excess) {
  return {quantile,
          {quantile.value + excess.value / level.above, quantile.error + excess.error / level.above}};
}

double Law::draw(Random& random) const { return quantile(random_level(random)).value; }

Probe Law::probe(double x, const Level& level, bool /*alone*/) const {
  const double slope = traits_.unit > 0 ? value(Verb::pmf, x) / traits_.unit : value(Verb::pdf, x);
  return {estimate(level.upper() ? Verb::sf : Verb::cdf, x), {slope}};
}

double Law::atom_near(double x) const {
  return snapped_up(snapped_up(x)) >= traits_.upper ? traits_.upper : x;
}

const Landmarks& Law::landmarks() const {
  return landmarks_.get([&] {
    const double positive = traits_.positive_mass();
    return Landmarks{rough_quantile(Level::from_above(0.5 * positive)),
                     rough_quantile(Level::from_above(std::max(1e-3 * positive, smallest_normal))), kinks()};
  });
}

std::vector<double> Law::kinks() const { return {traits_.lower, traits_.first_positive, traits_.upper}; }

TableCost Law::table_cost() const { return no_table; }

Table Law::tabulate() const { throw std::logic_error("this law does not lie on a lattice"); }

void PointwiseLaw::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                            std::span<double> error) const {
  for (size_t i = 0; i < x.size(); ++i) {
    const std::optional<Estimate> known = outside(verb, x[i]);
    const Estimate result = known ? *known : at(verb, x[i]);
    out[i] = result.value;
    error[i] = result.error;
    if (i % 256 == 255) checkpoint();
  }
}

double relative_error(Verb verb, const Estimate& estimate) {
  const double size = std::abs(estimate.value);
  if (std::isnan(size)) return inf;
  if (estimate.error == 0 || size + estimate.error < 1e-300) return 0;
  if (!is_log(verb)) return std::isinf(estimate.error) ? inf : estimate.error / size;
  if (std::isinf(size)) return inf;
  const bool probability = verb == Verb::logcdf || verb == Verb::logsf;
  return estimate.error / (size > 700 || (probability && size < 1) ? size : 1);
}

}  // namespace actuarium
