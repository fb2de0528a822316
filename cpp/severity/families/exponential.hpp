// sf = e^(-rate x): the gamma law of shape 1.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/families/gamma.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Exponential {
  static constexpr auto name = "Exponential";
  static constexpr std::array parameters{"rate"};
  Real rate;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return 0; }
  double mgf_limit() const { return rate; }
  double tail_index() const { return inf; }
  bool is_exponential() const { return true; }

  Vec hazard(Vec x) const { return rate * x; }
  Vec logpdf(Vec x) const { return log(rate) - rate * x; }
  Vec logcdf(Vec x) const {
    const auto underflows = hazard(x) < smallest_normal;
    const Vec usual = logcdf_from_hazard(hazard(x));
    return any(underflows) ? where(underflows, log(rate) + log(x), usual) : usual;
  }
  Vec stop_loss(Vec x) const { return exp(-hazard(x)) / rate; }
  Vec limited_mean(Vec x) const { return where(hazard(x) < smallest_normal, x, -expm1(-hazard(x)) / rate); }

  Cumulants cumulants(int order) const { return Gamma<Real>{1, rate}.cumulants(order); }
  double quantile(const Level& level) const { return level.hazard() / rate; }
  Spectrum log_transform(const Contour& contour) const { return Gamma<Real>{1, rate}.log_transform(contour); }

  static constexpr bool takes_ends = true;
  Starts starts(const Sketch& claims) const { return {{1 / claims.mean}}; }
  static std::array<double, 2> condensed(const Sketch& claims) { return {claims.mean, claims.mean}; }
};

}  // namespace actuarium::ACTUARIUM_SET
