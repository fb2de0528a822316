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

  // The log of the cdf where rate * x underflows.
  double log_first_term(double x) const {
    return shape * (std::log(rate) + std::log(x)) - log_gamma_1p(shape);
  }
  double logpdf(double x) const {
    const double y = rate * x;
    if (shape == 1) return std::log(rate) - y;
    if (x == 0) return shape < 1 ? inf : -inf;
    return (y < smallest_normal ? log_first_term(x) : log_poisson_term(shape, y)) + std::log(shape) -
           std::log(x);
  }
  Tails tails(double x) const {
    if (rate * x >= smallest_normal) return static_cast<const Tails&>(gamma_tails(shape, rate * x));
    const double log = log_first_term(x);
    return {std::exp(log), -std::expm1(log), log, log_complement(log)};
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
};

}  // namespace actuarium::ACTUARIUM_SET
