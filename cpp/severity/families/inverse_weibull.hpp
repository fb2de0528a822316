// cdf = exp(-(scale / x)^shape): Frechet's law. Weighed by x, that power is gamma with the shape 1 - 1 /
// shape.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct InverseWeibull {
  static constexpr auto name = "InverseWeibull";
  static constexpr std::array parameters{"shape", "scale"};
  Real shape, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return scale * std::pow(shape / (shape + 1), 1 / shape); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape; }

  Vec log_power(Vec x) const { return -shape * log_ratio(x, scale, shape); }
  Vec logpdf(Vec x) const {
    const Logged power = Logged::from_log(log_power(x));
    return where(power.value == inf, -inf, log_quotient(shape, x) + power.log - power.value);
  }
  LogTail tail(Vec x) const { return tail_from_log_hazard(log_power(x)).mirrored(); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const { return where(shape > k, log_gamma_of((shape - k) / shape), inf); }
  LogTail size_biased_tail(Vec x) const {
    return gamma_tail(where(shape > 1.0, (shape - 1.0) / shape, 1.0), Logged::from_log(log_power(x)))
        .mirrored();
  }

  double quantile(const Level& level) const {
    return scale * std::pow(std::abs(log_probability(level.below, level.above)), -1 / shape);
  }

  auto logpdf_of_log() const {
    return [power = shape, centre = log(scale), level = log(shape)](Vec log_x) {
      const Vec log_hazard = power * (centre - log_x);
      return level + log_hazard - exp(log_hazard) - log_x;
    };
  }
  Starts starts(const Sketch& claims) const {
    const double guess = std::isnan(shape) ? gumbel_deviation / claims.log_deviation : shape;
    return {{guess, std::exp(claims.log_mean - euler / guess)}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
