// With t = (X / scale)^shape2, t / (1 + t) is beta with the shapes shape3 and shape1: the generalized beta
// law of the second kind (McDonald 1984). Weighing by x^k moves those two shapes by k / shape2.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/log_quantiles.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct TransformedBeta {
  static constexpr auto name = "TransformedBeta";
  static constexpr std::array parameters{"shape1", "shape2", "shape3", "scale"};
  Real shape1, shape2, shape3, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const {
    return scale * std::pow(std::max(shape2 * shape3 - 1, 0.0) / (shape1 * shape2 + 1), 1 / shape2);
  }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape1 * shape2; }

  Vec logit(Vec x) const { return shape2 * log_ratio(x, scale, shape2); }
  Vec logpdf(Vec x) const {
    const Vec odds = logit(x), kernel = log_beta_kernel(shape3, shape1, Logged::from_log(-softplus(-odds)),
                                                        Logged::from_log(-softplus(odds)));
    return with_start(x, kernel + log_quotient(shape2, x), shape2 * shape3,
                      [&] { return log_quotient(shape2, scale) - log_beta_of(shape3, shape1); });
  }
  LogTail tail(Vec x) const { return beta_tail(shape3, shape1, logit(x)); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const {
    const Vec moved = k / shape2;
    return where(moved < shape1, log_gamma_ratio(shape3, moved) + log_gamma_ratio(shape1, -moved), inf);
  }
  LogTail size_biased_tail(Vec x) const {
    const Vec moved = 1.0 / shape2;
    return beta_tail(shape3 + moved, where(moved < shape1, shape1 - moved, 1.0), logit(x));
  }

  double quantile(const Level& level) const {
    return scale * std::exp(beta_logit_quantile(shape3, shape1, level) / shape2);
  }
  double draw(Random& random) const {
    const double above = draw_log_gamma(shape3, random);
    return scale * std::exp((above - draw_log_gamma(shape1, random)) / shape2);
  }

  // The log's deviation and centre, which stay put as a shape tends to 0 or to infinity.
  double spread() const { return std::hypot(log_gamma_deviation(shape1), log_gamma_deviation(shape3)); }
  double offset() const { return std::log((1 + shape3) / (1 + shape1)) / shape2; }
  Point to_chart(const Sketch& claims) const {
    return {std::log(shape1), std::log(shape2 / spread() * claims.log_deviation),
            (std::log(scale) + offset() - claims.log_mean) / claims.log_deviation, std::log(shape3)};
  }
  static Point from_chart(const Point& at, const Sketch& claims) {
    TransformedBeta law{std::exp(at[0]), 0, std::exp(at[3]), 0};
    law.shape2 = std::exp(at[1]) * law.spread() / claims.log_deviation;
    return {law.shape1, law.shape2, law.shape3,
            std::exp(claims.log_mean + at[2] * claims.log_deviation - law.offset())};
  }
  auto logpdf_of_log() const {
    const Vec log_a_share = -log1p(shape1 / shape3), log_b_share = -log1p(shape3 / shape1);
    const Vec level = log(shape2) + log_beta_kernel(shape3, shape1, Logged::from_log(log_a_share),
                                                    Logged::from_log(log_b_share));
    return [=, a = shape3, b = shape1, power = shape2, centre = log(scale)](Vec log_x) {
      const Vec odds = power * (log_x - centre), bend = log1p(exp(-abs(odds)));
      const Vec below = min(odds, Vec(0.0)) - bend - log_a_share,
                above = min(-odds, Vec(0.0)) - bend - log_b_share;
      // The terms e^below - 1 and e^above - 1 of the two deviances cancel.
      return level + a * below + b * above - log_x;
    };
  }
  Starts starts(const Sketch& claims) const {
    return {from_chart({0, 0, 0, 0}, claims), from_chart({1.5, 0, 0, 1.5}, claims),
            from_chart({-1.5, 0, -0.5, 0}, claims), from_chart({0, 0, 0.5, -1.5}, claims),
            from_chart({-2, 0, 0, -2}, claims)};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
