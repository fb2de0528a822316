#include "aggregate/series/frame.hpp"

#include <utility>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

KeptTables<Frame::Filter, 17> filters;

// The series that holds every frequency of a lattice needs no filter.
std::shared_ptr<const Frame::Filter> no_filter(size_t count, size_t padded) {
  auto filter = std::make_shared<Frame::Filter>();
  filter->keep.assign(count, 2);
  filter->keep.front() = filter->keep.back() = 1;
  filter->keep.resize(padded);
  filter->band.resize(padded);
  return filter;
}

// The relative error of each term, from the log of the transform before it is moved to the origin.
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

// Flat near 0, so a smooth law passes unchanged; Gaussian edges, so a kink disturbs only its neighbourhood.
Frame::Filter::Filter(size_t terms) : keep(terms), band(terms) {
  parallel_blocks(terms, 16384, [&](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(terms);
      keep[k] = std::erfc((share - 0.7) / 0.055);
      band[k] = keep[k] - std::erfc((share - 0.35) / 0.06);
    }
  });
  keep[0] = 1;
}

Frame::Frame(const Law& total, const Window& window, size_t terms, std::shared_ptr<const SharpSum> sharp)
    : window_(window),
      unit_(total.traits().unit),
      exact_(unit_ > 0 && 4 * static_cast<double>(terms) >= std::round(window.period / unit_)),
      sharp_(std::move(sharp)) {
  Contour contour{
      window.damping, window.period, terms,
      window.form == Form::broad ? window.period * (window.damping * window.period > 20 ? 0.5 : 0.9) : inf};
  if (exact_) {
    contour.unit = unit_;
    contour.count = static_cast<size_t>(std::llround(window.period / unit_)) / 2 + 1;
  }
  series_ = window.form == Form::lower ? total.log_positive_transform(contour) : total.log_transform(contour);
  const double log_whole = series_.re[0];
  failed_ = !std::isfinite(log_whole);
  if (failed_) return;
  std::vector<double> errors = relative_errors(series_, contour, window.origin);
  series_.add_multiple_of_s(contour, window.origin);
  log_scale_ = window.relative ? 0 : series_.re[0];
  series_.add(-log_scale_).apply(window.relative ? ComplexMap::expm1 : ComplexMap::exp);

  const double to_series = window.damping * window.origin - log_scale_;
  double rest = std::exp(log_whole + to_series), noise = 0;
  if (window.form != Form::lower) rest *= -std::expm1(total.traits().log_zero - log_whole);
  for (size_t k = 0; k < errors.size(); ++k) {
    const double re = series_.re[k], im = std::abs(series_.im[k]);
    errors[k] =
        errors[k] * (std::abs(re + (window.relative ? 1 : 0)) + im) + 2 * epsilon * (std::abs(re) + im);
  }
  const double positive = rest;
  if (sharp_ && (exact_ || sharp_->mass() == 0 || log_scale_ < -600)) sharp_ = nullptr;
  if (sharp_) {
    const Spectrum part = sharp_->transform(contour, window.origin, log_scale_);
    series_.add(part, -1).add(window.relative ? sharp_->mass() : 0);
    rest -= part.re[0];
    noise = part.noise + epsilon * (window.relative ? sharp_->mass() : 0);
    const double length = std::abs(window.origin) + window.period / 8;
    for (size_t k = 0; k < errors.size(); ++k) {
      errors[k] +=
          noise + epsilon * contour.frequency(k) * length * (std::abs(part.re[k]) + std::abs(part.im[k]));
    }
  }
  const size_t padded = (contour.count + 7) / 8 * 8;
  series_.re.resize(padded);
  series_.im.resize(padded);
  filter_ = exact_ ? no_filter(contour.count, padded) : filters.get(terms);
  if (unit_ > 0) set_integrator(contour);
  set_rounding(errors);
  // What a discrete total leaves in the series has more claims than the average, and so revives less.
  const double reviving = total.traits().discrete ? positive : rest;
  if (!exact_ && rest > 64 * noise) set_ripple(total, contour, std::log(reviving) - to_series);
}

// Summing cells multiplies a term by unit / (1 - e^(-s unit)), as integrating does by 1 / s.
void Frame::set_integrator(const Contour& contour) {
  integrator_ = multiple_of_s({contour.damping, contour.period, series_.size()}, -unit_);
  integrator_.apply(ComplexMap::expm1).scale(-contour.period / unit_);
  for (size_t k = 0; k < integrator_.size(); ++k) {
    const double inverse = 1 / (square(integrator_.re[k]) + square(integrator_.im[k]));
    integrator_.re[k] *= inverse;
    integrator_.im[k] *= -inverse;
  }
}

void Frame::set_rounding(const std::vector<double>& errors) {
  const double damping = square(window_.damping * window_.period), scale = std::max(errors[0], 1e-300);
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

// The last terms say nothing of a transform that dies away and then revives.
void Frame::set_ripple(const Law& total, const Contour& contour, double log_rest) {
  const Traits& traits = total.traits();
  const double beyond = contour.highest() / 2;
  const double from = std::max(beyond, total.first_revival(traits.discrete ? 0 : beyond));
  if (std::isinf(from)) return;
  const double finest = std::exp2(
      std::ceil(std::log2(10 / (traits.tolerance * (std::abs(window_.origin) + window_.period / 16)))));
  const double bound =
      total.log_modulus_bound({window_.damping, from, unit_ > 0 ? std::min(pi / unit_, finest) : finest});
  if (bound <= traits.log_zero) return;
  const double log_revived = bound + log_complement(traits.log_zero - bound);
  // What revives may be the atoms that have been taken out.
  if (sharp_ && sharp_->missing_atoms() == 0 && !traits.discrete) {
    const double in_atoms = sharp_->atoms().spikes().transform(contour.real_point(), 0, log_revived).re[0];
    if (in_atoms > 0.1) return;
  }
  ripple_ = 2 * std::exp(std::min(log_revived - log_rest, 0.0));
  ripple_length_ = 1 / from;
  if (!traits.discrete && window_.form == Form::broad) ripple_end_ = total.smooth_above(beyond);
}

Reading Frame::read(double x) const {
  if (failed_) return {window_.form, 0, {}};
  const double point = unit_ > 0 ? cell_of(x, unit_) * unit_ : x, period = window_.period;
  const double distance =
      unit_ > 0 ? std::round((point - window_.origin) / unit_) * unit_ : x - window_.origin;
  const double turns =
      unit_ > 0 ? std::round(distance / unit_) / std::round(period / unit_) : distance / period;
  const Series series{series_.re.data(),
                      series_.im.data(),
                      filter_->keep.data(),
                      filter_->band.data(),
                      unit_ > 0 ? integrator_.re.data() : nullptr,
                      integrator_.im.data(),
                      window_.damping * period,
                      2 * pi,
                      series_.size()};
  const SeriesSums sums = spectral_kernels().sum_series(series, turns - std::floor(turns), 0, series.count);

  Reading reading{window_.form, log_scale_ + window_.damping * distance, {}};
  const bool folded = std::abs(reading.log_scale) < 300;
  const double scale = folded ? std::exp(std::exchange(reading.log_scale, 0)) : 1;
  const double wrapped = window_.form == Form::broad && window_.damping * period < 20 ? 2e-8 : 2e-13;
  const std::array units{scale / period, scale, scale * period};
  for (size_t order = 0; order < 3; ++order) {
    const double band = std::abs(sums.band_re[order]) + std::abs(sums.band_im[order]),
                 value = sums.value[order] * units[order];
    reading.orders[order] = {value, 2 * band * units[order],
                             rounding_[order] * units[order] + wrapped * std::abs(value)};
  }
  auto& [density, tail, integral] = reading.orders;
  const double ripple = (x > ripple_end_ ? 0 : ripple_) * (std::abs(density.value) + density.truncation);
  density.truncation += ripple;
  tail.truncation += ripple * ripple_length_;
  integral.truncation += ripple * ripple_length_ * ripple_length_;
  if (unit_ > 0) integral.value += tail.value * (x - point - unit_);
  if (window_.form != Form::lower) tail.value = -tail.value;
  if (window_.form == Form::broad) integral.value = window_.origin - integral.value;
  if (sharp_) add_sharp_part(reading, x);
  return reading;
}

void Frame::add_sharp_part(Reading& reading, double x) const {
  const double scale = std::exp(-std::max(reading.log_scale, -700.0));
  auto& [density, tail, integral] = reading.orders;
  density.value += scale * (unit_ > 0 ? sharp_->at(Verb::pmf, cell_of(x, unit_) * unit_) / unit_
                                      : sharp_->at(Verb::pdf, x));
  const double probability = scale * sharp_->at(window_.form == Form::lower ? Verb::cdf : Verb::sf, x);
  tail.value += probability;
  tail.rounding += 1e-14 * probability;
  if (window_.form == Form::upper) {
    integral.value += scale * sharp_->at(Verb::stop_loss, x);
  } else if (window_.form == Form::broad) {
    integral.value += sharp_->at(Verb::limited_mean, x) - window_.origin * sharp_->mass();
  } else {
    integral.value += scale * (x * sharp_->mass() - sharp_->at(Verb::limited_mean, x));
  }
}

}  // namespace actuarium
