// log X is normal. With z = (log x - mu) / sigma, a tail is e^(-z^2 / 2) times Mills's ratio, so the two
// terms of a partial mean share the factor that underflows.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Lognormal {
  static constexpr auto name = "Lognormal";
  static constexpr std::array parameters{"mu", "sigma"};
  Real mu, sigma;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return std::exp(mu - sigma * sigma); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return inf; }

  static Vec mills(Vec z) { return 0.5 * erfcx(abs(z) * (1 / sqrt2)); }
  static Vec bell(Vec z) { return exp(-0.5 * z * z); }
  static Vec above(Vec z) {
    const Vec tail = mills(z) * bell(z);
    return where(z > 0.0, tail, 1.0 - tail);
  }
  static Vec log_above(Vec z) {
    return where(z > 0.0, log(mills(z)) - 0.5 * z * z, log1p(-mills(z) * bell(z)));
  }
  Vec score(Vec x) const { return (log(x) - mu) / sigma; }
  Vec mean() const { return exp(mu + 0.5 * sigma * sigma); }
  Vec logpdf(Vec x) const {
    const Vec log_x = log(x), z = (log_x - mu) / sigma;
    return where(x > 0.0, -0.5 * z * z - log_x - log(sigma) - log_sqrt_2pi, -inf);
  }
  Vec cdf(Vec x) const { return above(-score(x)); }
  Vec sf(Vec x) const { return above(score(x)); }
  Vec logcdf(Vec x) const { return log_above(-score(x)); }
  Vec logsf(Vec x) const { return log_above(score(x)); }
  Vec stop_loss(Vec x) const {
    const Vec z = score(x), factor = exp(log(x) - 0.5 * z * z), shifted = mills(z - sigma);
    return where(z > sigma, factor * (shifted - mills(z)), mean() - factor * shifted - x * above(z));
  }
  Vec limited_mean(Vec x) const {
    const Vec z = score(x), part = x * bell(z) * mills(z - sigma);
    return where(z < sigma, part, mean() - part) + x * above(z);
  }

  // Polynomials in e^(sigma^2) - 1 with positive coefficients, so a small sigma cancels nothing.
  Cumulants cumulants(int /*order*/) const {
    const double m = std::exp(mu + sigma * sigma / 2), w = std::expm1(sigma * sigma), r = m * w;
    return Cumulants(
        {m, m * r, m * r * r * (3 + w), m * r * r * r * (16 + w * (15 + w * (6 + w))),
         m * square(r * r) * (125 + w * (222 + w * (205 + w * (120 + w * (45 + w * (10 + w))))))});
  }
  double quantile(const Level& level) const {
    return std::exp(mu + sigma * normal_quantile(level.below, level.above));
  }
  Vec unit() const { return exp(mu); }
  Vec log_moment(double k) const { return 0.5 * k * k * sigma * sigma; }

  static constexpr std::array floors{-inf, 0.0};
  Starts starts(const Sketch& claims) const { return {{claims.log_mean, claims.log_deviation}}; }
  static std::array<double, 2> condensed(const Sketch& claims) {
    return {std::exp(claims.log_mean - claims.log_deviation),
            std::exp(claims.log_mean + claims.log_deviation)};
  }
  // The slope of the log density among the claims, which stays put as a truncated law tends to Pareto's.
  Point to_chart(const Sketch& claims) const {
    return {(mu - claims.log_mean) * claims.log_deviation / square(sigma), std::log(sigma)};
  }
  static Point from_chart(const Point& at, const Sketch& claims) {
    return {claims.log_mean + at[0] * std::exp(2 * at[1]) / claims.log_deviation, std::exp(at[1])};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
