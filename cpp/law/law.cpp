#include "law/law.hpp"

#include <stdexcept>

#include "law/quadrature.hpp"
#include "law/quantile.hpp"
#include "support/point_transform.hpp"

namespace actuarium {
namespace {

// s times the transform of a tail, scaled by e^-log_scale.
struct TailTransform {
  Spectrum spectrum;
  double log_scale;
};

TailTransform transform_tail(const Law& law, const Integrand& integrand, const Contour& contour) {
  PointTransform sum(contour);
  // Sixteen Gauss nodes integrate 16 radians to rounding.
  const double widest = contour.count > 1 ? 16 / contour.highest() : inf;
  const auto [log_scale, error] =
      for_each_node(law, integrand, widest, [&](auto y, auto weights) { sum.add(y, weights); });
  TailTransform result{sum.finish(), log_scale};
  result.spectrum.noise = error;
  result.spectrum.multiply_by_s(contour);
  return result;
}

}  // namespace

Estimate Law::estimate(Verb verb, double x) const {
  Estimate result;
  evaluate(verb, {&x, 1}, {&result.value, 1}, {&result.error, 1});
  return result;
}

std::optional<double> Law::outside(Verb verb, double x) const {
  const bool below = snapped_up(x) < traits_.lower || x == -inf;
  const bool above = x > snapped_up(traits_.upper) || x == inf;
  const bool past = above || (traits_.log_atoms > -inf ? snapped_up(x) : x) >= traits_.upper;
  switch (verb) {
    case Verb::pdf:
    case Verb::logpdf:
      return below || above || traits_.discrete ? std::optional(nothing(verb)) : std::nullopt;
    case Verb::pmf:
    case Verb::logpmf:
      return below || above || traits_.log_atoms == -inf ? std::optional(nothing(verb)) : std::nullopt;
    case Verb::stop_loss:
      if (past) return 0;
      return x <= traits_.lower || std::isinf(mean()) ? std::optional(mean() - x) : std::nullopt;
    case Verb::limited_mean:
      if (x <= traits_.lower) return x;
      return past ? std::optional(mean()) : std::nullopt;
    default:
      if (!below && !past) return std::nullopt;
      const bool certain = past == (verb == Verb::cdf || verb == Verb::logcdf);
      return certain ? certainty(verb) : nothing(verb);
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

Estimate Law::estimate_log_mgf(double t) const {
  if (t == 0 || traits_.upper == 0) return {0};
  if (t > traits_.mgf_limit || t == inf) return {inf};
  if (t < -1e290) return {traits_.log_zero};
  const Spectrum log = log_transform({-t});
  return {std::isnan(log.re[0]) && t > 0 ? inf : log.re[0],
          std::isfinite(log.re[0]) || log.noise == inf ? log.noise : 0};
}

Estimate Law::quantile(const Level& level) const {
  if (level.below == 0) return {traits_.lower};
  if (level.above == 0) return {traits_.upper};
  if (level.surplus(level.upper() ? traits_.positive_mass() : std::exp(traits_.log_zero)) >= 0) return {0};
  return find_quantile(*this, level, traits_.lower, rough_quantile(level));
}

double Law::draw(Random& random) const {
  const Random::result_type bits = random();
  const double tail = (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-53;
  return quantile((bits & 1U) != 0 ? Level{tail, 1 - tail} : Level{1 - tail, tail}).value;
}

Probe Law::probe(double x, const Level& level, bool /*alone*/) const {
  const double slope = traits_.unit > 0 ? value(Verb::pmf, x) / traits_.unit : value(Verb::pdf, x);
  return {estimate(level.upper() ? Verb::sf : Verb::cdf, x), {slope}};
}

double Law::atom_near(double x) const {
  return snapped_up(snapped_up(x)) >= traits_.upper ? traits_.upper : x;
}

// 1 - E e^(-sY) is s times the transform of the sf, with Y = X - lower. Where that is near 1, E e^(-sY)
// itself comes from the cdf.
Spectrum Law::log_transform(const Contour& contour) const {
  const double lower = traits_.lower, damping = contour.damping;
  if (damping < 0 && -damping >= traits_.mgf_limit) return Spectrum(contour.count, inf);
  const bool small = damping * (landmarks().median - lower) > 8 && traits_.log_zero < -6;
  const double end = small ? inf : std::min(traits_.upper, lower + contour.reach);
  auto [spectrum, log_scale] =
      transform_tail(*this, {small ? Verb::cdf : Verb::sf, lower, end, lower, damping}, contour);
  if (log_scale == inf || (small && log_scale == -inf)) return Spectrum(contour.count, log_scale);
  if (small || log_scale + std::log(std::abs(spectrum.re[0])) > 50) {
    spectrum.scale(small ? 1 : -1).apply(ComplexMap::log).add(log_scale);
  } else {
    spectrum.scale(-std::exp(log_scale)).apply(ComplexMap::log1p);
  }
  if (lower > 0) spectrum.add_multiple_of_s(contour, -lower);
  return std::move(spectrum);
}

Spectrum Law::log_positive_transform(const Contour& contour) const {
  return without_atom_at_zero(log_transform(contour), traits_.log_zero);
}

Spectrum without_atom_at_zero(Spectrum log, double log_zero) {
  if (log_zero == -inf) return log;
  log.noise += epsilon * std::abs(log_zero);
  log.add(-log_zero);
  // Far down only rounding is left, and a search for the saddle point must not be drawn there.
  if (log.size() == 1) log.re[0] = std::max(log.re[0], 4 * log.noise);
  return std::move(log_expm1(std::move(log)).add(log_zero));
}

Spikes Law::end_atoms() const {
  Spikes atoms{{0, traits_.upper}, {std::exp(traits_.log_zero), value(Verb::pmf, traits_.upper)}};
  atoms.tidy();
  return atoms;
}

SharpPart Law::sharp_part(Effort& /*effort*/) const {
  const Spikes atoms = end_atoms();
  return {atoms, {{{{0}, {1}}, shared_from_this(), atoms}}};
}

double Law::first_revival(double beyond) const {
  const auto positive_quantile = [&](double above) {
    return rough_quantile(Level::from_above(above * traits_.positive_mass()));
  };
  double first = inf;
  if (traits_.log_atoms > traits_.log_zero && beyond < 40 / traits_.upper) first = 4 / traits_.upper;
  const double width = positive_quantile(0.25) - positive_quantile(0.75);
  if (width > 0 && beyond < 6 / width && positive_quantile(0.99) > 0.6 * width) {
    first = std::min(first, 4 / landmarks().median);
  }
  return std::max(first, beyond);
}

double Law::smooth_above(double beyond) const {
  if (traits_.discrete)
    return std::isinf(traits_.upper) ? rough_quantile(Level::from_above(1e-16)) : traits_.upper;
  if (beyond * traits_.upper < 40) return traits_.upper;
  const double high = rough_quantile(Level::from_above(0.25 * traits_.positive_mass()));
  return std::min(4 * high - 3 * rough_quantile(Level::from_above(0.75 * traits_.positive_mass())),
                  traits_.upper);
}

// A density with one mode is a stack of uniform ones, so its transform is bounded by theirs.
double Law::log_modulus_bound(const Band& band) const {
  const Spikes atoms = end_atoms();
  const double top = atoms.without_zero().total(), mode = traits_.mode, half = 2 / band.from;
  const auto continuous_above = [&](double x) {
    return std::max(value(Verb::sf, std::max(x, 0.0)) - top, 0.0);
  };
  const double mass = continuous_above(0);
  const double angle = band.from * mass / (2 * value(Verb::pdf, mode));
  const double by_peak = angle > pi / 2 ? 1 / angle : angle > 0 ? std::sin(angle) / angle : 1;
  const double by_window = (continuous_above(mode - half) - continuous_above(mode + half)) / mass;
  const double whole = log_mgf(-band.damping);
  const double in_atoms = atoms.transform({band.damping}, 0, whole).re[0];
  return whole + std::log1p(-std::max(1 - in_atoms, 0.0) * (1 - std::fmin(by_peak, by_window)));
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
    const std::optional<double> known = outside(verb, x[i]);
    const Estimate result = known ? Estimate{*known} : at(verb, x[i]);
    out[i] = result.value;
    error[i] = result.error;
    if (i % 256 == 255) checkpoint();
  }
}

double relative_error(Verb verb, const Estimate& estimate) {
  const double size = std::abs(estimate.value);
  if (std::isnan(size)) return inf;
  if (estimate.error == 0 || size + estimate.error < 1e-300) return 0;
  if (!is_log(verb)) return estimate.error / size;
  if (std::isinf(size)) return inf;
  const bool probability = verb == Verb::logcdf || verb == Verb::logsf;
  return estimate.error / (size > 700 || (probability && size < 1) ? size : 1);
}

}  // namespace actuarium
