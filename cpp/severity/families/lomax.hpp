// sf = (1 + x / scale)^-shape. Every formula goes through log1p(x / scale), which keeps small amounts'
// digits.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Lomax {
  static constexpr auto name = "Lomax";
  static constexpr std::array parameters{"shape", "scale"};
  Real shape, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return 0; }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape; }

  Vec growth(Vec x) const {
    const Vec ratio = x / scale;
    return any(ratio == inf) ? where(ratio == inf, log_quotient(x, scale), log1p(ratio)) : log1p(ratio);
  }
  Vec hazard(Vec x) const { return shape * growth(x); }
  Vec logpdf(Vec x) const { return log_quotient(shape, scale) - (shape + 1.0) * growth(x); }
  Vec logcdf(Vec x) const {
    const auto linear = max(shape, Vec(1.0)) * x < 1e-17 * scale;
    const Vec usual = logcdf_from_hazard(hazard(x));
    return any(linear) ? where(linear, log(shape) + log_quotient(x, scale), usual) : usual;
  }
  Vec stop_loss(Vec x) const {
    return where(shape > 1.0, scale / (shape - 1.0) * exp((1.0 - shape) * growth(x)), inf);
  }
  Vec limited_mean(Vec x) const {
    const Vec power = 1.0 - shape, grown = growth(x);
    const Vec usual = scale * where(power == 0.0, grown, expm1(power * grown) / power);
    // Alone, the power can overflow and the ratio underflow, where the result does neither.
    const auto huge = power * grown > log_near_overflow;
    const Vec value = any(huge) ? where(huge, exp(log(scale) + power * grown) / power, usual) : usual;
    return where(grown < smallest_normal, x, value);
  }

  Cumulants cumulants(int /*order*/) const {
    Cumulants raw;
    for (int k = 1; k <= highest_cumulant; ++k)
      raw[k] = k < shape ? (k > 1 ? raw[k - 1] : 1) * k * scale / (shape - k) : inf;
    return from_raw_moments(raw);
  }
  double quantile(const Level& level) const { return scale * std::expm1(level.hazard() / shape); }

  static constexpr bool takes_ends = true;
  // Each has about the claims' mean log.
  Starts starts(const Sketch& claims) const {
    const double typical = std::exp(claims.log_mean);
    return {{1, typical}, {5, 8 * typical}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
