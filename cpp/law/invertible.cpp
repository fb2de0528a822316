// The defaults of Invertible, for a density and perhaps an atom at each end.
#include "law/invertible.hpp"

#include "law/law.hpp"
#include "law/quadrature.hpp"
#include "support/nonuniform_fft.hpp"

namespace actuarium {
namespace {

// An amount d makes peaks at the multiples of 2 pi / d, with a trough at pi / d. The climb to the first has
// hardly begun at this frequency times d.
constexpr double start_of_first_peak = 4;
// A series that reaches this frequency times d holds six such peaks, and its last terms show their size.
constexpr double peaks_resolved = 40;

// s times the transform of a tail, scaled by e^-log_scale.
struct TailTransform {
  Spectrum spectrum;
  double log_scale;
};

// The sf keeps the digits of a transform near 1, and the cdf those of one that a heavy damping makes small.
Integrand damped_tail(const Law& law, const Contour& contour) {
  // Half the mass is damped by e^-8, and the atom at 0 is under e^-6: the sf would lose three digits.
  constexpr double heavy_damping = 8, log_small_atom = -6;
  const Traits& traits = law.traits();
  const double lower = traits.lower, damping = contour.damping;
  if (damping * (law.landmarks().median - lower) > heavy_damping && traits.log_zero < log_small_atom)
    return {Verb::cdf, lower, inf, lower, damping};
  return {Verb::sf, lower, std::min(traits.upper, lower + contour.reach), lower, damping};
}

double widest_panel(const Contour& contour) {
  // Sixteen Gauss nodes integrate two thirds of this much of an oscillation to rounding, and all of it to
  // 1e-10. A series has filtered its last terms to less than that.
  constexpr double radians_per_panel = 24;
  return contour.count > 1 ? radians_per_panel / contour.highest() : inf;
}

// The quadrature's nodes serve every frequency at once, through one non-uniform FFT.
TailTransform transform_tail(const Law& law, const Integrand& integrand, const Contour& contour) {
  NonuniformFft sum(contour);
  const auto [log_scale, error] = for_each_node(law, integrand, widest_panel(contour),
                                                [&](auto y, auto weights) { sum.add(y, weights); });
  TailTransform result{sum.finish(), log_scale};
  result.spectrum.noise = error;
  result.spectrum.multiply_by_s(contour);
  return result;
}

// The amount that this share of the positive claims exceeds.
double positive_quantile(const Law& law, double above) {
  return law.rough_quantile(Level::from_above(above * law.traits().positive_mass()));
}

}  // namespace

void SingularPart::append(const SingularPart& other, double weight) {
  atoms.append(other.atoms, weight);
  for (const ShiftedLeaf& term : other.terms) {
    terms.push_back({{}, term.leaf, term.leaf_atoms});
    terms.back().shifts.append(term.shifts, weight);
  }
}

std::vector<ShiftedLeaf> convolve(const std::vector<ShiftedLeaf>& terms, const PointMasses& points,
                                  PairBudget& budget) {
  std::vector<ShiftedLeaf> moved;
  for (const ShiftedLeaf& term : terms) {
    PointMasses shifts = convolve(term.shifts, points, budget);
    if (shifts.size() > 0) moved.push_back({std::move(shifts), term.leaf, term.leaf_atoms});
  }
  return moved;
}

// By parts, with Y = X - lower: 1 - E e^(-sY) is s times the transform of the sf, which keeps its digits near
// s = 0. Under a heavy damping that is near 1, and E e^(-sY) is taken as s times the transform of the cdf.
Spectrum Law::log_transform(const Contour& contour) const {
  // Past e^50 the 1 is lost in rounding, and the scale itself may overflow.
  constexpr double log_huge = 50;
  const double lower = traits_.lower, damping = contour.damping;
  if (damping < 0 && -damping >= traits_.mgf_limit) return Spectrum(contour.count, inf);
  const Integrand integrand = damped_tail(*this, contour);
  const bool by_cdf = integrand.tail == Verb::cdf;
  auto [spectrum, log_scale] = transform_tail(*this, integrand, contour);
  if (log_scale == inf || (by_cdf && log_scale == -inf)) return Spectrum(contour.count, log_scale);
  if (by_cdf || log_scale + std::log(std::abs(spectrum.re[0])) > log_huge) {
    spectrum.scale(by_cdf ? 1 : -1).apply(ComplexMap::log).add(log_scale);
  } else {
    spectrum.scale(-std::exp(log_scale)).apply(ComplexMap::log1p);
  }
  if (lower > 0) spectrum.add_multiple_of_s(contour, -lower);
  return std::move(spectrum);
}

// By parts, it is e^(-s lower) times lower + the transform of (1 - s x) sf(x), or that of (s x - 1) cdf(x).
Spectrum size_biased_transform(const Law& law, const Contour& contour, Spectrum log_divisor) {
  const Integrand integrand = damped_tail(law, contour);
  NonuniformFft plain(contour), biased(contour);
  std::vector<double> products;
  const auto [log_scale, error] =
      for_each_node(law, integrand, widest_panel(contour), [&](auto y, auto weights) {
        products.resize(y.size());
        for (size_t i = 0; i < y.size(); ++i) products[i] = (integrand.origin + y[i]) * weights[i];
        plain.add(y, weights);
        biased.add(y, products);
      });
  Spectrum sum = plain.finish(), moment = biased.finish();
  sum.noise = error;
  moment.noise = weighted(error, moment.re[0] / std::max(sum.re[0], least_probability));
  sum.add(moment.multiply_by_s(contour), -1);
  log_divisor.add_multiple_of_s(contour, integrand.origin).scale(-1);
  if (integrand.tail == Verb::cdf) {
    sum.scale(-1);
    log_divisor.add(log_scale);
  } else {
    sum.scale(std::exp(log_scale)).add(integrand.origin);
  }
  return std::move(sum.multiply(log_divisor.apply(ComplexMap::exp)));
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

PointMasses Law::end_atoms() const {
  PointMasses atoms{{0, traits_.upper}, {std::exp(traits_.log_zero), value(Verb::pmf, traits_.upper)}};
  atoms.tidy();
  return atoms;
}

SingularPart Law::singular_part(PairBudget& /*budget*/) const {
  const PointMasses atoms = end_atoms();
  return {atoms, {{{{0}, {1}}, shared_from_this(), atoms}}};
}

double first_peak_of_atoms(double beyond, double furthest) {
  return std::max(beyond, start_of_first_peak / furthest);
}

// An atom at a limit puts a total's atoms on the multiples of that limit. Several modes do the like. And
// claims that are much alike act as one fixed amount, until the frequency resolves their spread.
double Law::first_secondary_peak(double beyond) const {
  // At 6 over its interquartile range, the transform of a normal law has fallen to 5e-5.
  constexpr double spread_resolved = 6;
  // Claims are alike if their first percentile is at least this many interquartile ranges clear of 0. Some of
  // them are, if the density at the mode would hold this many times all the mass from 0 to there.
  constexpr double least_clearance = 0.6, least_spike = 2;
  const std::vector<double> turns = turning_points();
  if (turns.size() != 1) return beyond;
  double first = traits_.has_positive_atoms() ? start_of_first_peak / traits_.upper : inf;
  const double spread = positive_quantile(*this, 0.25) - positive_quantile(*this, 0.75);
  if (spread > 0 && beyond < spread_resolved / spread &&
      positive_quantile(*this, 0.99) > least_clearance * spread) {
    first = std::min(first, start_of_first_peak / landmarks().median);
  }
  const double mode = turns[0], height = value(Verb::pdf, mode) / traits_.positive_mass();
  if (mode > 0 && height * mode > least_spike && beyond < 2 * spread_resolved * height)
    first = std::min(first, start_of_first_peak / mode);
  return std::max(first, beyond);
}

// The fine structure of a density with one mode is taken to end at that mode or at Tukey's outer fence, three
// interquartile ranges above the upper quartile, unless the series has yet to resolve the end of its support.
double Law::smooth_above(double beyond) const {
  const std::vector<double> turns = turning_points();
  if (traits_.has_positive_atoms() || turns.size() != 1)
    return std::isinf(traits_.upper) ? rough_quantile(Level::from_above(negligible_tail)) : traits_.upper;
  if (beyond * traits_.upper < peaks_resolved) return traits_.upper;
  const double fence = 4 * positive_quantile(*this, 0.25) - 3 * positive_quantile(*this, 0.75);
  return std::min(std::max(fence, turns[0]), traits_.upper);
}

std::vector<double> Law::turning_points() const {
  return traits_.discrete ? std::vector<double>() : std::vector{traits_.mode};
}

// A density with one mode is a mixture of uniform ones that hold the mode (Khinchine 1938), and a uniform law
// of width d has the modulus |sin(w d / 2) / (w d / 2)|. The peak's height is the mean of 1 / d, which bounds
// the mean of those moduli. So does the mass near the mode. Any other density is cut at its troughs into such
// humps. By parts, its modulus is also at most its total variation over w. Atoms keep their whole modulus.
double Law::log_modulus_bound(const Band& band) const {
  const double whole = log_mgf(-band.damping);
  const std::vector<double> turns = turning_points();
  if (turns.empty()) return whole;
  const PointMasses atoms = end_atoms();
  const double top = atoms.without_zero().total(), half = 2 / band.from;
  const auto continuous_above = [&](double x) {
    return x == inf ? 0 : std::max(value(Verb::sf, std::max(x, 0.0)) - top, 0.0);
  };
  double in_humps = 0, variation = 0;
  for (size_t i = 0; i < turns.size(); i += 2) {
    const double mode = turns[i], start = i == 0 ? 0 : turns[i - 1],
                 end = i + 1 < turns.size() ? turns[i + 1] : inf;
    const double mass = continuous_above(start) - continuous_above(end), height = value(Verb::pdf, mode);
    const double angle = band.from * mass / (2 * height);
    const double by_peak = angle > pi / 2 ? 1 / angle : angle > 0 ? std::sin(angle) / angle : 1;
    const double by_window =
        continuous_above(std::max(mode - half, start)) - continuous_above(std::min(mode + half, end));
    in_humps += std::fmin(mass * by_peak, by_window);
    variation += 2 * (height - (end == inf ? 0 : value(Verb::pdf, end)));
  }
  const double modulus = std::fmin(std::fmin(in_humps, variation / band.from) / continuous_above(0), 1);
  const double in_atoms = atoms.transform({band.damping}, 0, whole).re[0];
  return whole + std::log1p(-std::max(1 - in_atoms, 0.0) * (1 - modulus));
}

std::vector<double> turning_points_of(std::span<const double> x, std::span<const double> density) {
  // A smaller rise or fall is rounding.
  constexpr double least_change = 1e-6;
  std::vector<double> turns;
  size_t extreme = 0;
  for (size_t i = 1; i < x.size(); ++i) {
    const bool rising = turns.size() % 2 == 0;
    if (rising ? density[i] > density[extreme] : density[i] < density[extreme]) extreme = i;
    const auto [low, high] = std::minmax(density[i], density[extreme]);
    if (!(high - low > least_change * high) && !(std::isinf(high) && std::isfinite(low))) continue;
    turns.push_back(x[std::exchange(extreme, i)]);
  }
  if (turns.size() % 2 == 0) turns.push_back(x[extreme]);
  return turns;
}

}  // namespace actuarium
