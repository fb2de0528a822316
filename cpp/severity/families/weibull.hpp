// sf = exp(-(x / scale)^shape). Each partial mean is the mean times a tail of the gamma law of shape
// 1 / shape, at the hazard.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Weibull {
  static constexpr auto name = "Weibull";
  static constexpr std::array parameters{"shape", "scale"};
  Real shape, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return shape > 1 ? scale * std::pow(1 - 1 / shape, 1 / shape) : 0; }
  double mgf_limit() const { return shape > 1 ? inf : shape == 1 ? 1 / scale : 0; }
  double tail_index() const { return inf; }

  Vec hazard(Vec x) const { return exp(shape * log_ratio(x, scale, shape)); }
  Vec logpdf(Vec x) const {
    const Vec ratio = log_ratio(x, scale, shape), reached = exp(shape * ratio);
    const Vec log_force = log_quotient(shape, scale) + where(shape == 1.0, 0.0, (shape - 1.0) * ratio);
    return where(reached == inf, -inf, log_force - reached);
  }
  Vec logcdf(Vec x) const {
    const Vec log_hazard = shape * log_ratio(x, scale, shape);
    return where(log_hazard < -log_beyond_rounding, log_hazard, logcdf_from_hazard(exp(log_hazard)));
  }

  double partial_mean(double x, double mean, bool limited) const {
    const bool plain_power = shape <= steep_power && std::isnormal(x / scale);
    const double reached =
        plain_power ? std::pow(x / scale, shape) : Weibull<Vec>{shape, scale}.hazard(x).get(0);
    if (reached < 1e-17) return limited ? x : mean - x;
    const GammaTails tails = gamma_tails(1 / shape, reached);
    if (std::isfinite(mean)) return mean * (limited ? tails.lower : tails.upper);
    return std::exp(std::log(scale) + log_gamma(1 + 1 / shape) +
                    (limited ? tails.log_lower : tails.log_upper));
  }
  double stop_loss(double x, double mean) const { return partial_mean(x, mean, false); }
  double limited_mean(double x, double mean) const { return partial_mean(x, mean, true); }

  // For a large shape the raw moments nearly agree, and quadrature about the mean keeps the digits.
  std::optional<Cumulants> cumulants(int order) const {
    if (order > 1 && shape > 3) return std::nullopt;
    Cumulants raw;
    for (int k = 1; k <= order; ++k) raw[k] = std::exp(k * std::log(scale) + log_gamma(1 + k / shape));
    return from_raw_moments(raw);
  }
  double quantile(const Level& level) const { return scale * std::pow(level.hazard(), 1 / shape); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const { return log_gamma_ratio(1.0, k / shape); }

  auto logpdf_of_log() const {
    return [power = shape, centre = log(scale), level = log(shape)](Vec log_x) {
      const Vec log_hazard = power * (log_x - centre);
      return level + log_hazard - exp(log_hazard) - log_x;
    };
  }
  Starts starts(const Sketch& claims) const {
    const double guess = std::isnan(shape) ? gumbel_deviation / claims.log_deviation : shape;
    return {{guess, std::exp(claims.log_mean + euler / guess)}};
  }
  // The slope of the hazard among the claims, which stays put as a truncated law tends to Pareto's.
  Point to_chart(const Sketch& claims) const {
    return {std::log(shape), std::log(shape) + shape * (claims.log_mean - std::log(scale))};
  }
  static Point from_chart(const Point& at, const Sketch& claims) {
    return {std::exp(at[0]), std::exp(claims.log_mean + (at[0] - at[1]) * std::exp(-at[0]))};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
