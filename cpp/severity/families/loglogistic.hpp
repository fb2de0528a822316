// cdf / sf = (x / scale)^shape: Burr's law with a first shape of 1.
#pragma once

#include "severity/families/burr.hpp"
#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Loglogistic {
  static constexpr auto name = "Loglogistic";
  static constexpr std::array parameters{"shape", "scale"};
  Real shape, scale;

  Burr<Real> general() const { return {1.0, shape, scale}; }
  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return general().mode(); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape; }

  Vec logit(Vec x) const { return shape * log_ratio(x, scale, shape); }
  static Vec logistic(Vec odds) {
    const Vec smaller = exp(-abs(odds));
    return where(odds > 0.0, 1.0, smaller) / (1.0 + smaller);
  }
  Vec cdf(Vec x) const { return logistic(logit(x)); }
  Vec sf(Vec x) const { return logistic(-logit(x)); }
  Vec logcdf(Vec x) const { return -softplus(-logit(x)); }
  Vec logsf(Vec x) const { return -softplus(logit(x)); }
  Vec logpdf(Vec x) const { return general().logpdf(x); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const { return general().log_moment(k); }
  LogTail size_biased_tail(Vec x) const { return general().size_biased_tail(x); }

  double quantile(const Level& level) const { return scale * std::pow(level.below / level.above, 1 / shape); }

  auto logpdf_of_log() const { return general().logpdf_of_log(); }
  Starts starts(const Sketch& claims) const {
    return {{logistic_deviation / claims.log_deviation, std::exp(claims.log_mean)}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
