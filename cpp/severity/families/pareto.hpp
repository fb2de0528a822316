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
};

}  // namespace actuarium::ACTUARIUM_SET
