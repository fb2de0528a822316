// scale / X is gamma with unit rate. Weighing by x^k takes k from its shape.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/log_quantiles.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct InverseGamma {
  static constexpr auto name = "InverseGamma";
  static constexpr std::array parameters{"shape", "scale"};
  Real shape, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return scale / (shape + 1); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape; }

  Logged reduced(Vec x) const { return {scale / x, log_quotient(scale, x)}; }
  Vec logpdf(Vec x) const { return where(x > 0.0, log_gamma_kernel(shape, reduced(x)) - log(x), -inf); }
  LogTail tail(Vec x) const { return gamma_tail(shape, reduced(x)).mirrored(); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const { return where(shape > k, log_gamma_ratio(shape, -k), inf); }
  LogTail size_biased_tail(Vec x) const {
    return gamma_tail(where(shape > 1.0, shape - 1.0, 1.0), reduced(x)).mirrored();
  }

  // Products, in which a large shape cancels nothing.
  Cumulants cumulants(int /*order*/) const {
    const double a = shape, m = scale / (a - 1), v = m * m / (a - 2), third = 4 * m * v / (a - 3);
    Cumulants result({m, v, third, 6 * v * v * (5 * a - 11) / ((a - 3) * (a - 4)),
                      12 * third * v * (7 * a - 19) / ((a - 4) * (a - 5))});
    for (int k = 1; k <= highest_cumulant; ++k) result[k] = k < shape ? result[k] : inf;
    return result;
  }
  double quantile(const Level& level) const {
    return scale * std::exp(-log_gamma_quantile(shape, {level.above, level.below}));
  }
  double draw(Random& random) const { return scale * std::exp(-draw_log_gamma(shape, random)); }

  auto logpdf_of_log() const { return gamma_logpdf_of_log(shape, -1.0, scale); }
  Starts starts(const Sketch& claims) const {
    const double guess = std::isnan(shape) ? shape_with_log_deviation(claims.log_deviation) : shape;
    return {{guess, guess * guess / (guess + 0.5) * std::exp(claims.log_mean)}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
