// (X / scale)^shape2 is gamma with the shape shape1 (Stacy 1962). Weighing by x^k adds k / shape2 to that.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/log_quantiles.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct TransformedGamma {
  static constexpr auto name = "TransformedGamma";
  static constexpr std::array parameters{"shape1", "shape2", "scale"};
  Real shape1, shape2, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return scale * std::pow(std::max(shape1 - 1 / shape2, 0.0), 1 / shape2); }
  double mgf_limit() const { return shape2 > 1 ? inf : shape2 == 1 ? 1 / scale : 0; }
  double tail_index() const { return inf; }

  Logged reduced(Vec x) const { return Logged::from_log(shape2 * log_ratio(x, scale, shape2)); }
  Vec logpdf(Vec x) const {
    return with_start(x, log_gamma_kernel(shape1, reduced(x)) + log_quotient(shape2, x), shape1 * shape2,
                      [&] { return log_quotient(shape2, scale) - log_gamma_of(shape1); });
  }
  LogTail tail(Vec x) const { return gamma_tail(shape1, reduced(x)); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const { return log_gamma_ratio(shape1, k / shape2); }
  LogTail size_biased_tail(Vec x) const { return gamma_tail(shape1 + 1.0 / shape2, reduced(x)); }

  // Near the lognormal limit the scale is tiny, and the power alone overflows.
  double amount(double log_gamma_variable) const {
    const double power = log_gamma_variable / shape2;
    return std::abs(power) < log_near_overflow ? scale * std::exp(power) : std::exp(std::log(scale) + power);
  }
  double quantile(const Level& level) const { return amount(log_gamma_quantile(shape1, level)); }
  double draw(Random& random) const { return amount(draw_log_gamma(shape1, random)); }

  // The log's deviation and centre, which stay put as the law tends to the lognormal one (Prentice 1974).
  Point to_chart(const Sketch& claims) const {
    return {std::log(shape1), std::log(shape2 / log_gamma_deviation(shape1) * claims.log_deviation),
            (std::log(scale) + std::log1p(shape1) / shape2 - claims.log_mean) / claims.log_deviation};
  }
  static Point from_chart(const Point& at, const Sketch& claims) {
    const double first = std::exp(at[0]),
                 second = std::exp(at[1]) * log_gamma_deviation(first) / claims.log_deviation;
    return {first, second,
            std::exp(claims.log_mean + at[2] * claims.log_deviation - std::log1p(first) / second)};
  }
  auto logpdf_of_log() const { return gamma_logpdf_of_log(shape1, shape2, scale); }
  Starts starts(const Sketch& claims) const {
    // The last is near a power law that ends at the largest claim, which may beat any maximum for few claims.
    const double power = 1 / std::max(std::log(claims.greatest) - claims.log_mean, claims.log_deviation / 4);
    return {from_chart({0, 0, 0.9}, claims),
            from_chart({2.5, 0, 0.4}, claims),
            {0.002, 500 * power, claims.greatest}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
