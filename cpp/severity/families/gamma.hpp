// pdf = rate^shape x^(shape - 1) e^(-rate x) / Gamma(shape), as a Poisson term, which does not cancel for a
// large shape (Loader 2000). The transform is (1 + s / rate)^-shape.
#pragma once

#include "severity/families/formulas.hpp"
#include "support/random.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Gamma {
  static constexpr auto name = "Gamma";
  static constexpr std::array parameters{"shape", "rate"};
  Real shape, rate;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return std::max(shape - 1, 0.0) / rate; }
  double mgf_limit() const { return rate; }
  double tail_index() const { return inf; }
  bool is_exponential() const { return shape == 1; }

  Logged reduced(Vec x) const {
    const Logged y{rate * x, log(rate * x)};
    return all(y.is_normal()) ? y : Logged{y.value, where(y.is_normal(), y.log, log(rate) + log(x))};
  }
  Vec logpdf(Vec x) const {
    const Vec usual = where(shape == 1.0, log(rate) - rate * x, log_gamma_kernel(shape, reduced(x)) - log(x));
    return with_start(x, usual, shape, [&] { return log(rate); });
  }
  LogTail tail(Vec x) const { return gamma_tail(shape, reduced(x)); }
  Vec unit() const { return 1.0 / rate; }
  Vec log_moment(double k) const { return log_gamma_ratio(shape, k); }

  // The scalar routine gives partial means that do not cancel, however far the tail.
  Tails tails(double x) const {
    if (rate * x >= smallest_normal) return static_cast<const Tails&>(gamma_tails(shape, rate * x));
    const double first_term = shape * (std::log(rate) + std::log(x)) - log_gamma_1p(shape);
    return {std::exp(first_term), -std::expm1(first_term), first_term, actuarium::log_complement(first_term)};
  }
  double stop_loss(double x, double /*mean*/) const { return gamma_tails(shape, rate * x).excess / rate; }
  double limited_mean(double x, double mean) const {
    const Tails moment = Gamma{shape + 1, rate}.tails(x);
    const bool in_range = std::isfinite(mean) && moment.lower >= smallest_normal;
    return (in_range ? mean * moment.lower : std::exp(std::log(shape) - std::log(rate) + moment.log_lower)) +
           x * tails(x).upper;
  }

  Cumulants cumulants(int /*order*/) const {
    Cumulants result({shape / rate});
    for (int k = 2; k <= highest_cumulant; ++k) result[k] = result[k - 1] * (k - 1) / rate;
    return result;
  }
  std::optional<double> quantile(const Level& level) const {
    if (shape > huge_shape) return std::nullopt;
    return gamma_quantile(shape, level.below, level.above) / rate;
  }
  // Wilson and Hilferty: the cube root is nearly normal.
  double rough_quantile(const Level& level) const {
    const double z = normal_quantile(level.below, level.above);
    return shape / rate * std::pow(1 - 1 / (9 * shape) + z / std::sqrt(9 * shape), 3);
  }
  double draw(Random& random) const { return draw_gamma(shape, random) / rate; }

  Spectrum log_transform(const Contour& contour) const {
    if (contour.damping <= -rate) return Spectrum(contour.count, inf);
    Spectrum spectrum = multiple_of_s(contour, 1 / rate);
    // Near the pole, rate + damping is exact and 1 + damping / rate is not.
    const bool near_pole = contour.damping < -rate / 2;
    if (near_pole) std::ranges::fill(spectrum.re, (rate + contour.damping) / rate);
    spectrum.apply(near_pole ? ComplexMap::log : ComplexMap::log1p).scale(-shape);
    return spectrum;
  }

  // Thom's (1958) approximation to the estimate from complete claims.
  Starts starts(const Sketch& claims) const {
    const double gap = std::max(std::log(claims.mean) - claims.log_mean, square(claims.log_deviation) / 16);
    const double guess = std::isnan(shape) ? (1 + std::sqrt(1 + 4 * gap / 3)) / (4 * gap) : shape;
    return {{guess, guess / claims.mean}};
  }
  // The same mean, and the same mean log.
  static std::array<double, 2> condensed(const Sketch& claims) {
    const double gap = std::min(claims.log_mean - std::log(claims.mean), 0.0);
    const double larger = 1 + std::sqrt(-std::expm1(2 * gap));
    return {claims.mean * larger, claims.mean * std::exp(2 * gap) / larger};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
