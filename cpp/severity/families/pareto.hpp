// sf = (x / threshold)^-shape. The excess over the threshold is Lomax, with the threshold as its scale.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/families/lomax.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Pareto {
  static constexpr auto name = "Pareto";
  static constexpr std::array parameters{"shape", "threshold"};
  Real shape, threshold;

  Real lower() const { return threshold; }
  Real upper() const { return inf; }
  double mode() const { return threshold; }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape; }

  Lomax<Real> excess() const { return {shape, threshold}; }
  Vec hazard(Vec x) const { return excess().hazard(x - threshold); }
  Vec logpdf(Vec x) const { return excess().logpdf(x - threshold); }
  Vec logcdf(Vec x) const { return excess().logcdf(x - threshold); }
  Vec stop_loss(Vec x) const { return excess().stop_loss(x - threshold); }
  Vec limited_mean(Vec x) const { return threshold + excess().limited_mean(x - threshold); }

  Cumulants cumulants(int order) const {
    Cumulants result = excess().cumulants(order);
    result[1] += threshold;
    return result;
  }
  double quantile(const Level& level) const { return threshold + excess().quantile(level); }
  Vec unit() const { return threshold; }
  Vec log_moment(double k) const { return -log1p(-k / shape); }

  static constexpr size_t start_parameter = 1;
  static constexpr bool takes_ends = true;
  Starts starts(const Sketch& claims) const {
    const double least = std::isnan(threshold) ? claims.least : threshold;
    return {{1 / std::max(claims.log_mean - std::log(least), claims.log_deviation / 16), least}};
  }
  static std::array<double, 2> condensed(const Sketch& claims) {
    const double typical = std::max(std::exp(claims.log_mean), claims.least);
    return {typical, typical};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
