// Let T(s) be the transform of a claim's sf, k(s) = s (premium - rate T(s)), and r(d) the root of k(r) = d
// with a positive real part. The probability of ruin has the transform, at s for the surplus and d for the
// time,
//
//   rate (T(s) - T(r(d))) / (d (d - k(s)))
//
// (Takacs 1967; Asmussen and Albrecher 2010, chapter V). Each variable is inverted as in aggregate/series,
// with the same filter and the same estimate of truncation. The cost does not grow with the number of claims.
//
// An atom of the claims makes a kink in the surplus, which is that of their stop loss times rate / premium
// times the chance of no ruin from 0. That term is taken out, and added exactly. Peaks of the claims'
// transform make a ripple in time, which is bounded. A far tail is tilted to its Chernoff bound, so that
// rounding is relative.
#include "capital/ruin/term_series.hpp"

#include "aggregate/series/fourier_series.hpp"
#include "aggregate/series/simd/series_sum.hpp"
#include "capital/ruin/simd/time_sums.hpp"
#include "support/minimise.hpp"

namespace actuarium {
namespace {

// The images come back times e^-27. The period of the surplus is eight times the point, so that this
// multiplies rounding by only 30.
constexpr double image_depth = 27, surplus_periods = 8;

}  // namespace

// Each root starts from the one before, and is found by the secant method.
TermSeries::AtRoots TermSeries::at_roots(const Contour& time) const {
  using Point = std::complex<double>;
  constexpr int most_steps = 40;
  // After a step this small the next is rounding, and a shorter one would blur the slope.
  constexpr double last_step = 1e-9;
  const double rate = surplus_.rate, premium = surplus_.premium;
  double noise = 0;
  const auto sf_at = [&](Point s) {
    const auto [log, doubt] = log_transform_at(*surplus_.claim, s);
    Spectrum less_one(1, log.real());
    less_one.im[0] = log.imag();
    less_one.apply(ComplexMap::expm1);
    noise = std::fmax(noise, doubt * std::exp(log.real()) / std::abs(s));
    return -Point(less_one.re[0], less_one.im[0]) / s;
  };
  const double least =
      find_root([&](double r) { return premium - rate * sf_at(r).real() - time.damping / r; },
                time.damping / premium / 2, 2 * (time.damping + rate) / premium);
  noise = 0;
  Point root = least, sf = sf_at(root), slope = (sf_at(1.01 * root) - sf) / (0.01 * root);
  Spectrum found(time.count, sf.real());
  for (size_t m = 1; m < time.count; ++m, checkpoint()) {
    const Point target(time.damping, time.frequency(m));
    for (int i = 0;; ++i) {
      Point step = (target - root * (premium - rate * sf)) / (premium - rate * (sf + root * slope));
      if (i == most_steps || !std::isfinite(std::abs(step))) return {Spectrum(time.count, undefined)};
      if (std::abs(step) < last_step * std::abs(root) +
                               4 * rate * noise * std::abs(root / (premium - rate * (sf + root * slope)))) {
        root += step;
        sf += slope * step;
        break;
      }
      step.real(std::max(step.real(), least - root.real()));
      root += step;
      const Point next = sf_at(root);
      slope = (next - std::exchange(sf, next)) / step;
    }
    found.re[m] = sf.real();
    found.im[m] = sf.imag();
  }
  found.noise = noise;
  return {std::move(found)};
}

// A peak of the total's transform at the frequency w is one at w times the premium in time. Over a span of
// many such periods the claims' sf averages it away.
double TermSeries::ripple(double slope, double beyond, double negligible) const {
  constexpr double band_ratio = 4;
  const Law& claim = *surplus_.claim;
  const double claims = surplus_.rate * horizon_, size = 2 * std::abs(slope) / surplus_.premium,
               typical = claim.landmarks().median;
  const double finest = doubled_to(1, std::min(size / negligible, std::sqrt(size / negligible / typical)));
  double worst = 0;
  for (double w = claim.first_secondary_peak(beyond); w < finest && finest < inf; w *= band_ratio) {
    const double log_modulus = claim.log_modulus_bound(
        {.damping = 0, .from = w, .to = std::min(band_ratio * w, finest), .scan_to = finest});
    const double share =
        std::exp(claims * std::expm1(log_modulus)) - std::exp(-claims * claim.traits().positive_mass());
    worst = std::max(worst, share * size / w / std::max(w * typical, 1.0));
  }
  return worst;
}

TermSeries::Reading TermSeries::read(double x, const Design& design, double tolerance) const {
  const Law& claim = *surplus_.claim;
  const double rate = surplus_.rate, time_period = design.periods * horizon_, period = surplus_periods * x;
  const Contour time{design.growth + image_depth / time_period, time_period, design.time_terms};
  // The transform's formula is 0 / 0 at s = 0.
  const double damping = image_depth / period - design.tilt;
  const Contour contour{std::abs(damping) * period < 1 ? 1 / period : damping, period, design.surplus_terms};
  const auto roots = roots_.get({time.damping, time.period, time.count}, [&] { return at_roots(time); });
  const Spectrum sf = transform_of_sf(claim, contour);
  Spectrum exponent = sf;
  exponent.scale(-rate).add(surplus_.premium).multiply_by_s(contour);

  const FourierSeries::Filter in_time(time.count), filter(contour.count);
  Spectrum weights = multiple_of_s({image_depth / time_period, time_period, time.count}, horizon_);
  weights.apply(ComplexMap::exp).multiply(multiple_of_s(time, 2 * time_period / rate).invert());
  Spectrum value(contour.count), by_time = value, band = value, other_band = value;
  std::vector<double> gains(contour.count);
  const TimeTerms terms{.root_re = roots->transform.re.data(),
                        .root_im = roots->transform.im.data(),
                        .weight_re = weights.re.data(),
                        .weight_im = weights.im.data(),
                        .keep = in_time.keep.data(),
                        .band = in_time.band.data(),
                        .damping = time.damping,
                        .spacing = time.frequency(1),
                        .count = time.count};
  parallel_blocks(contour.count, 1024, [&](size_t k, size_t end) {
    const auto from = [k](Spectrum& sums) { return Parts<double>{&sums.re[k], &sums.im[k]}; };
    time_kernels().sum(terms, {&sf.re[k], &sf.im[k]}, {&exponent.re[k], &exponent.im[k]}, end - k,
                       {from(value), from(by_time), from(band), from(other_band), &gains[k]});
    checkpoint();
  });

  // The kink's term, on the same scale. Without a mean it is taken from the limited mean.
  const bool has_mean = claim.mean() < inf;
  const double kink = claim.traits().smooth ? 0 : rate / surplus_.premium * (1 - at_zero_),
               fade = std::exp(-design.growth * horizon_);
  Spectrum stop_loss = sf;
  stop_loss.scale(-1).add(has_mean ? claim.mean() : 0).multiply(multiple_of_s(contour, 1).invert());
  value.add(stop_loss, -kink * fade);
  const Estimate exact =
      kink == 0 ? Estimate{} : claim.estimate(has_mean ? Verb::stop_loss : Verb::limited_mean, x);

  const double scale = std::exp(contour.damping * x + design.growth * horizon_) / period;
  const auto sum = [&](const Spectrum& series) {
    return series_kernels().sum({.re = series.re.data(),
                                 .im = series.im.data(),
                                 .keep = filter.keep.data(),
                                 .band = filter.band.data(),
                                 .integrator_re = nullptr,
                                 .integrator_im = nullptr,
                                 .damping = 1,
                                 .spacing = 2 * pi,
                                 .count = series.size()},
                                1 / surplus_periods);
  };
  const SeriesSums sums = sum(value);
  const double found = sums.value[0] * scale + (has_mean ? kink : -kink) * exact.value;
  double squares = 0;
  for (size_t k = 0; k < gains.size(); ++k) squares += square(filter.keep[k]) * gains[k];
  const double term_error =
      4 * epsilon * std::max(sf.re[0], roots->transform.re[0]) + sf.noise + roots->transform.noise;
  const double bound = std::exp(design.growth * horizon_ - design.tilt * x);
  const double images = 3 * std::exp(-image_depth) * (bound + kink * exact.value * surplus_periods);
  const double beyond = time.highest() / 2 / surplus_.premium;
  const Reading reading{
      .value = found,
      .rounding = 2 * term_error * std::sqrt(squares) * scale + images +
                  kink * (exact.error + claim.mean_error() + snap * exact.value),
      .time_truncation =
          2 * scale * (std::abs(sum(band).value[0]) + std::abs(sum(other_band).value[0])) +
          (found > 0 ? ripple(sum(by_time).value[0] * scale, beyond, tolerance * found / 8) : 0),
      .surplus_truncation = 2 * scale * (std::abs(sums.band_re[0]) + std::abs(sums.band_im[0]))};
  return std::isfinite(found + reading.error()) ? reading : Reading{};
}

TermSeries::Reading TermSeries::lengthened(double x, Design design, double tolerance, bool thorough) const {
  // The roots cost as the square of their number.
  const size_t most_time_terms = thorough ? 1024 : 256, most_terms = size_t{1} << (thorough ? 26U : 21U);
  Reading best;
  while (design.time_terms <= most_time_terms && design.time_terms * design.surplus_terms <= most_terms) {
    const Reading found = read(x, design, tolerance);
    if (found.error() < best.error()) best = found;
    if (found.error() <= tolerance * found.value || found.error() <= 1.5 * found.rounding) break;
    (found.time_truncation > found.surplus_truncation ? design.time_terms : design.surplus_terms) *= 2;
  }
  return best;
}

Estimate TermSeries::at(double x, double tolerance, bool thorough) const {
  // A period of four horizons multiplies rounding by 850, and one of eight by 30.
  Reading best =
      lengthened(x, {.periods = 4, .tilt = 0, .growth = 0, .time_terms = 128, .surplus_terms = 256},
                 tolerance, thorough);
  if (best.error() <= tolerance * best.value || best.rounding < tolerance * (best.value + best.error()) / 4)
    return {best.value, best.error()};
  const Law& claim = *surplus_.claim;
  const auto growth = [&](double tilt) {
    return std::max(surplus_.rate * std::expm1(claim.log_mgf(tilt)) - surplus_.premium * tilt, 0.0);
  };
  constexpr double precision = 0.25;
  const double limit = claim.traits().mgf_limit;
  const Minimum bound = limit == 0 ? Minimum{0, 0}
                                   : minimise([&](double tilt) { return growth(tilt) * horizon_ - tilt * x; },
                                              0, std::min(1 / x, limit / 2), precision);
  if (bound.value < log_underflow) return {};
  const Reading tilted = lengthened(
      x,
      {.periods = 8, .tilt = bound.at, .growth = growth(bound.at), .time_terms = 256, .surplus_terms = 256},
      tolerance, thorough);
  if (tilted.error() < best.error()) best = tilted;
  return {best.value, best.error()};
}

}  // namespace actuarium
