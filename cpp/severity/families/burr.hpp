// sf = (1 + (x / scale)^shape2)^-shape1: the transformed beta law with a third shape of 1.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/families/transformed_beta.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Burr {
  static constexpr auto name = "Burr";
  static constexpr std::array parameters{"shape1", "shape2", "scale"};
  Real shape1, shape2, scale;

  TransformedBeta<Real> general() const { return {shape1, shape2, 1.0, scale}; }
  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return general().mode(); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape1 * shape2; }

  Vec hazard(Vec x) const { return shape1 * softplus(general().logit(x)); }
  Vec logcdf(Vec x) const {
    const Vec odds = general().logit(x);
    return where(odds < -log_near_overflow, log(shape1) + odds, logcdf_from_hazard(shape1 * softplus(odds)));
  }
  static Vec kernel(Vec first, Vec odds) {
    return where(odds > 0.0, -first * odds, odds) - (first + 1.0) * log1p(exp(-abs(odds)));
  }
  Vec logpdf(Vec x) const {
    return with_start(x, log_quotient(shape1 * shape2, x) + kernel(shape1, general().logit(x)), shape2,
                      [&] { return log_quotient(shape1, scale); });
  }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const { return general().log_moment(k); }
  LogTail size_biased_tail(Vec x) const { return general().size_biased_tail(x); }

  double quantile(const Level& level) const {
    const double growth = level.hazard() / shape1;
    return scale * std::exp((growth + actuarium::log_complement(-growth)) / shape2);
  }

  Point to_chart(const Sketch& claims) const { return general().to_chart(claims); }
  static Point from_chart(const Point& at, const Sketch& claims) {
    const Point all = TransformedBeta<Real>::from_chart({at[0], at[1], at[2], 0}, claims);
    return {all[0], all[1], all[3]};
  }
  auto logpdf_of_log() const {
    return [first = shape1, power = shape2, centre = log(scale), level = log(shape1 * shape2)](Vec log_x) {
      return level + kernel(first, power * (log_x - centre)) - log_x;
    };
  }
  Starts starts(const Sketch& claims) const {
    return {from_chart({0, 0, 0}, claims), from_chart({-1.5, 0, -0.7}, claims),
            from_chart({1.5, 0, 0.2}, claims)};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
