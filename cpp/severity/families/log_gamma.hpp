// log X is gamma, so X starts at 1. Weighing by x^k takes k from the rate.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/families/gamma.hpp"
#include "severity/log_quantiles.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct LogGamma {
  static constexpr auto name = "LogGamma";
  static constexpr std::array parameters{"shape", "rate"};
  Real shape, rate;

  Real lower() const { return 1.0; }
  Real upper() const { return inf; }
  double mode() const { return std::exp(std::max(shape - 1, 0.0) / (rate + 1)); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return rate; }

  Vec logpdf(Vec x) const { return Gamma<Real>{shape, rate}.logpdf(log(x)) - log(x); }
  LogTail tail(Vec x) const { return Gamma<Real>{shape, rate}.tail(log(x)); }
  Vec unit() const { return 1.0; }
  Vec log_moment(double k) const { return where(rate > k, shape * log1p(k / (rate - k)), inf); }
  LogTail size_biased_tail(Vec x) const {
    return Gamma<Real>{shape, where(rate > 1.0, rate - 1.0, 1.0)}.tail(log(x));
  }

  double quantile(const Level& level) const {
    return std::exp(std::exp(log_gamma_quantile(shape, level)) / rate);
  }
  double draw(Random& random) const { return std::exp(draw_gamma(shape, random) / rate); }

  static constexpr double least_amount = 1;
  Starts starts(const Sketch& claims) const {
    const double centre = std::max(claims.log_mean, claims.log_deviation / 4);
    const double guess = std::isnan(shape) ? square(centre / claims.log_deviation) : shape;
    return {{guess, guess / centre}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
