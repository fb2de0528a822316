// The Fourier-series method for inverting a Laplace transform (Dubner and Abate 1968; Abate and Whitt 1992).
//
// Let L(s) = E e^(-s (S - origin)) and s_k = c + 2 pi i k / T, for the window's damping c and period T. With
// y = x - origin, Poisson's summation formula gives, for the density f of S,
//
//   sum over j of e^(-c j T) f(x + j T)  =  (1 / T) sum over k of L(s_k) e^(s_k y).
//
// The term j = 0 is the answer. Dividing each L(s_k) by s_k once gives a tail probability, and twice a
// partial mean. The terms k and -k are conjugate, so only k >= 0 is kept, with twice its real part. On a
// lattice the sum has finitely many distinct terms, and is the inverse discrete Fourier transform.
//
// The error has four parts:
//   aliasing          The terms j != 0. The window is chosen to make them small, and states their size.
//   truncation        The cut at the last term is smoothed by a filter, so a jump or a kink disturbs only its
//                     own neighbourhood (Gottlieb and Shu 1997). The estimate is twice what a series half as
//                     long would miss. That holds if doubling the terms cuts the error by a third or more,
//                     as it does for the cdf even at a jump of the density.
//   high frequencies  The last terms say nothing of secondary peaks beyond them. The law bounds those: see
//                     law/invertible.hpp.
//   rounding          Each term's error is carried from the transform, and they add as independent errors.
#include "aggregate/series/fourier_series.hpp"

#include <utility>

#include "aggregate/series/simd/series_sum.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

using WindowKind = Window::Kind;

// Those of up to 2^17 terms take 4 MB in all.
KeptTables<FourierSeries::Filter, 17> filters;

// The series that holds every frequency of a lattice needs no filter.
std::shared_ptr<const FourierSeries::Filter> no_filter(size_t count, size_t padded) {
  auto filter = std::make_shared<FourierSeries::Filter>();
  filter->keep.assign(count, 2);
  filter->keep.front() = filter->keep.back() = 1;
  filter->keep.resize(padded);
  filter->band.resize(padded);
  return filter;
}

// The relative error of each term, from the log of the transform before it is moved to the origin. A
// phase is a frequency times an amount, and carries the rounding of that product.
std::vector<double> relative_errors(const Spectrum& log, const Contour& contour, double origin) {
  const double damping = std::abs(contour.damping), spacing = contour.frequency(1);
  const double length = std::abs(origin) + std::abs(log.re[0]) / damping;
  std::vector<double> errors(log.size());
  for (int k = 0; k < static_cast<int>(log.size()); ++k) {
    errors[k] =
        epsilon * (std::abs(log.re[k]) + std::abs(log.im[k]) + (damping + spacing * k) * length) + log.noise;
  }
  return errors;
}

}  // namespace

// An erfc filter (Boyd 1996), times the 2 of the conjugate terms. It is flat near 0, so a smooth law passes
// unchanged, and its edge is Gaussian, so the disturbance from a kink falls off as fast.
FourierSeries::Filter::Filter(size_t terms) : keep(terms), band(terms) {
  // As shares of the series. The edge reaches 1e-14 at the last term. That of the shorter series is at half
  // the frequency, and is as wide as it can be while it is still flat to rounding at 0.
  constexpr double edge = 0.7, edge_width = 0.055, half_edge = edge / 2, half_edge_width = 0.06;
  parallel_blocks(terms, 16384, [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(terms);
      keep[k] = std::erfc((share - edge) / edge_width);
      band[k] = keep[k] - std::erfc((share - half_edge) / half_edge_width);
    }
  });
  keep[0] = 1;
}

// A lattice has period / (2 unit) distinct frequencies. Twice the terms asked for is a fair price for them
// all.
FourierSeries::FourierSeries(const Law& total, const Window& window, size_t terms,
                             std::shared_ptr<const Enumeration> enumerated)
    : window_(window),
      unit_(total.traits().unit),
      exact_(unit_ > 0 && 4 * static_cast<double>(terms) >= std::round(window.period / unit_)),
      enumerated_(std::move(enumerated)) {
  Contour contour{window.damping, window.period, terms, window.reach};
  if (exact_) {
    contour.unit = unit_;
    contour.count = static_cast<size_t>(std::llround(window.period / unit_)) / 2 + 1;
  }
  const bool without_zero = window.kind == WindowKind::lower_saddle;
  series_ = without_zero ? total.log_positive_transform(contour) : total.log_transform(contour);
  const double log_whole = series_.re[0];
  diverges_ = !std::isfinite(log_whole);
  if (diverges_) return;

  // From logs to terms, on a scale at which the first cannot overflow, each with its absolute error.
  std::vector<double> errors = relative_errors(series_, contour, window.origin);
  series_.add_multiple_of_s(contour, window.origin);
  log_scale_ = window.less_unit_mass ? 0 : series_.re[0];
  series_.add(-log_scale_).apply(window.less_unit_mass ? ComplexMap::expm1 : ComplexMap::exp);
  for (size_t k = 0; k < errors.size(); ++k) {
    const double re = series_.re[k], im = std::abs(series_.im[k]);
    errors[k] =
        errors[k] * (std::abs(re + (window.less_unit_mass ? 1 : 0)) + im) + 2 * epsilon * (std::abs(re) + im);
  }

  // The damped mass above 0, on that scale, and what the enumeration leaves of it.
  const double to_series = window.damping * window.origin - log_scale_;
  double positive = std::exp(log_whole + to_series);
  if (!without_zero) positive *= -std::expm1(total.traits().log_zero - log_whole);
  double in_series = positive, noise = 0;
  // On a smaller scale than this, the enumerated masses that matter have underflowed.
  constexpr double least_log_scale = -600;
  if (enumerated_ && (exact_ || enumerated_->mass() == 0 || log_scale_ < least_log_scale))
    enumerated_ = nullptr;
  if (enumerated_) {
    const Spectrum part = enumerated_->transform(contour, window.origin, log_scale_);
    const double unit_mass_freed = window.less_unit_mass ? enumerated_->mass() : 0;
    series_.add(part, -1).add(unit_mass_freed);
    in_series -= part.re[0];
    noise = part.noise + epsilon * unit_mass_freed;
    // The damping leaves little weight beyond an eighth of the period.
    const double typical_amount = std::abs(window.origin) + window.period / 8;
    for (size_t k = 0; k < errors.size(); ++k) {
      errors[k] += noise + epsilon * contour.frequency(k) * typical_amount *
                               (std::abs(part.re[k]) + std::abs(part.im[k]));
    }
  }

  const size_t padded = (contour.count + series_padding - 1) / series_padding * series_padding;
  series_.re.resize(padded);
  series_.im.resize(padded);
  filter_ = exact_ ? no_filter(contour.count, padded) : filters.get(terms);
  if (unit_ > 0) set_integrator(contour);
  set_rounding(errors);
  // Under this many times its noise, the mass in the series is nothing but that noise.
  constexpr double clear_of_noise = 64;
  if (exact_ || !(in_series > clear_of_noise * noise)) return;
  // What a discrete total leaves in the series has more claims than the average, and so has lower peaks.
  bound_high_frequencies(total, contour,
                         std::log(total.traits().discrete ? positive : in_series) - to_series);
}

// Summing cells multiplies a term by unit / (1 - e^(-s unit)), as integrating does by 1 / s.
void FourierSeries::set_integrator(const Contour& contour) {
  integrator_ = multiple_of_s({contour.damping, contour.period, series_.size()}, -unit_);
  integrator_.apply(ComplexMap::expm1).scale(-contour.period / unit_);
  for (size_t k = 0; k < integrator_.size(); ++k) {
    const double inverse = 1 / (square(integrator_.re[k]) + square(integrator_.im[k]));
    integrator_.re[k] *= inverse;
    integrator_.im[k] *= -inverse;
  }
}

// Twice the root of the sum of squares, for the series and for each of its integrals.
void FourierSeries::set_rounding(const std::vector<double>& errors) {
  const double damping = square(window_.damping * window_.period),
               scale = std::max(errors[0], least_probability);
  std::array<double, 3> squares{};
  for (int k = 0; k < static_cast<int>(errors.size()); ++k) {
    const double term = square(errors[k] / scale * filter_->keep[k]);
    const double factor = unit_ > 0 ? square(integrator_.re[k]) + square(integrator_.im[k])
                                    : 1 / (damping + square(2 * pi * k));
    squares[0] += term;
    squares[1] += term * factor;
    squares[2] += term * factor * factor;
  }
  for (size_t order = 0; order < 3; ++order) rounding_[order] = 2 * scale * std::sqrt(squares[order]);
}

// A peak at the frequency w, with the share r of the transform's mass, multiplies the density by about
// 1 + 2 r cos(w x + phase), and changes each integral by a further factor of 1 / w.
void FourierSeries::bound_high_frequencies(const Law& total, const Contour& contour, double log_in_series) {
  const Traits& traits = total.traits();
  // Lower frequencies are in the band, whose size is in the truncation error.
  const double beyond = contour.highest() / 2;
  const double from = std::max(beyond, total.first_secondary_peak(traits.discrete ? 0 : beyond));
  if (std::isinf(from)) return;
  high_.end = !traits.discrete && window_.kind == WindowKind::damped ? total.smooth_above(beyond) : inf;
  const auto peaks = [&](double log_bound, double log_known, double lowest) {
    const double log_peak = log_bound > log_known ? log_bound + log_complement(log_known - log_bound) : -inf;
    const double share = 2 * std::exp(std::min(log_peak - log_in_series, 0.0));
    return std::array{share, share / lowest, share / square(lowest)};
  };

  // With every atom at its whole modulus, the bound holds at all frequencies. If they are all enumerated,
  // they are its part that is not in the series.
  const double unscanned =
      total.log_modulus_bound({.damping = window_.damping, .from = from, .to = inf, .scan_to = 0});
  double log_known = traits.log_zero;
  if (enumerated_ && enumerated_->missing_atoms() == 0 && enumerated_->atoms().points().size() > 0 &&
      std::isfinite(unscanned)) {
    const double share = enumerated_->atoms().points().transform(contour.real_point(), 0, unscanned).re[0];
    log_known = log_add(log_known, unscanned + std::log(share));
    // If the series has resolved the densities, the peaks are those of the atoms' lattice. It shows their
    // size in its own last terms once it holds six of them.
    constexpr double densities_resolved = 0.05, peaks_resolved = 40;
    if (unscanned - log_known < densities_resolved && beyond * enumerated_->unit() >= peaks_resolved) return;
  }
  high_.shares = peaks(unscanned, log_known, from);
  if (!traits.has_positive_atoms() || high_.shares[0] < traits.tolerance / 1024) return;

  // The atoms are scanned as far as structure can move a quantile by a tenth of the tolerance. A probability
  // in a steep tail is moved by finer structure still. Higher peaks move it less, so each band has its own
  // bound. A power of two lets windows share their scans.
  constexpr double band_ratio = 16, steepest = 256;
  const double least_amount = std::abs(window_.origin) + window_.period / 16,
               last = unit_ > 0 ? pi / unit_ : inf;
  const double finest = doubled_to(1, 10 / (traits.tolerance * least_amount));
  std::array<double, 3> scanned{};
  for (double lowest = from; lowest < std::min(last, std::max(steepest * finest, 2 * from));
       lowest *= band_ratio) {
    const double bound = total.log_modulus_bound({.damping = window_.damping,
                                                  .from = lowest,
                                                  .to = std::min(band_ratio * lowest, last),
                                                  .scan_to = std::min(finest, last)});
    if (lowest == from && bound >= unscanned) return;
    const std::array own = peaks(bound, traits.log_zero, lowest);
    for (size_t order = 0; order < 3; ++order) scanned[order] = std::max(scanned[order], own[order]);
  }
  for (size_t order = 0; order < 3; ++order)
    high_.shares[order] = std::min(high_.shares[order], scanned[order]);
}

SeriesValues FourierSeries::at(double x, bool with_partial_mean) const {
  if (diverges_) return {window_.kind, 0, {}, {}, {}};
  const double point = unit_ > 0 ? cell_of(x, unit_) * unit_ : x, period = window_.period;
  const double distance =
      unit_ > 0 ? std::round((point - window_.origin) / unit_) * unit_ : x - window_.origin;
  const double turns =
      unit_ > 0 ? std::round(distance / unit_) / std::round(period / unit_) : distance / period;
  // The kernel measures amounts in periods.
  const SeriesTerms terms{.re = series_.re.data(),
                          .im = series_.im.data(),
                          .keep = filter_->keep.data(),
                          .band = filter_->band.data(),
                          .integrator_re = unit_ > 0 ? integrator_.re.data() : nullptr,
                          .integrator_im = integrator_.im.data(),
                          .damping = window_.damping * period,
                          .spacing = 2 * pi,
                          .count = series_.size()};
  const SeriesSums sums = series_kernels().sum(terms, turns - std::floor(turns));

  // A scale that is far from overflow goes into the figures.
  constexpr double log_moderate_scale = 300;
  double log_scale = log_scale_ + window_.damping * distance;
  const double scale = std::abs(log_scale) < log_moderate_scale ? std::exp(std::exchange(log_scale, 0)) : 1;
  const auto integrated = [&](size_t times, double factor) -> SeriesValues::Value {
    // Both parts of the band count, so that the estimate does not vanish where its phase passes a zero.
    const double band = std::abs(sums.band_re[times]) + std::abs(sums.band_im[times]),
                 value = sums.value[times] * factor;
    return {.value = value,
            .truncation = 2 * band * factor,
            .rounding = rounding_[times] * factor + window_.aliasing * std::abs(value)};
  };
  SeriesValues values{window_.kind, log_scale, integrated(0, scale / period), integrated(1, scale),
                      integrated(2, scale * period)};

  const double unseen = x > high_.end ? 0 : std::abs(values.density.value) + values.density.truncation;
  values.density.truncation += weighted(unseen, high_.shares[0]);
  values.tail.truncation += weighted(unseen, high_.shares[1]);
  values.partial_mean.truncation += weighted(unseen, high_.shares[2]);

  // Between the cells of a lattice, a partial mean is linear.
  if (unit_ > 0) values.partial_mean.value += values.tail.value * (x - point - unit_);
  // With the unit mass taken out, or with c < 0, the first integral is the cdf less 1.
  if (window_.kind != WindowKind::lower_saddle) values.tail.value = -values.tail.value;
  if (window_.kind == WindowKind::damped)
    values.partial_mean.value = window_.origin - values.partial_mean.value;
  if (enumerated_) add_enumerated_part(values, x, with_partial_mean);
  return values;
}

void FourierSeries::add_enumerated_part(SeriesValues& values, double x, bool with_partial_mean) const {
  // Of a sum of closed forms.
  constexpr double rounding = 1e-14;
  const Enumeration& part = *enumerated_;
  const double scale = std::exp(std::min(-values.log_scale, log_near_overflow));
  const auto add = [&](SeriesValues::Value& to, Verb verb, double point, double factor) {
    const auto [value, error] = part.at(verb, point);
    to.value += factor * value;
    to.rounding +=
        std::abs(factor) * (error + (verb == Verb::cdf || verb == Verb::sf ? rounding * value : 0));
  };
  if (unit_ > 0) {
    add(values.density, Verb::pmf, cell_of(x, unit_) * unit_, scale / unit_);
  } else {
    add(values.density, Verb::pdf, x, scale);
  }
  add(values.tail, window_.kind == WindowKind::lower_saddle ? Verb::cdf : Verb::sf, x, scale);
  if (!with_partial_mean) return;
  if (window_.kind == WindowKind::upper_saddle) {
    add(values.partial_mean, Verb::stop_loss, x, scale);
  } else if (window_.kind == WindowKind::damped) {
    add(values.partial_mean, Verb::limited_mean, x, 1);
    values.partial_mean.value -= window_.origin * part.mass();
  } else {
    add(values.partial_mean, Verb::limited_mean, x, -scale);
    values.partial_mean.value += scale * x * part.mass();
  }
}

}  // namespace actuarium
