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

  // A larger shape would magnify the rounding of a ratio near 1.
  static constexpr double steep_shape = 50;
  Vec log_ratio(Vec x) const {
    const Vec usual = log_quotient(x, scale);
    const auto steep = (abs(x - scale) < 0.5 * scale) & (shape > steep_shape);
    return any(steep) ? where(steep, log1p((x - scale) / scale), usual) : usual;
  }
  Vec hazard(Vec x) const { return exp(shape * log_ratio(x)); }
  Vec logpdf(Vec x) const {
    const Vec ratio = log_ratio(x), reached = exp(shape * ratio);
    const Vec log_force = log_quotient(shape, scale) + where(shape == 1.0, 0.0, (shape - 1.0) * ratio);
    return where(reached == inf, -inf, log_force - reached);
  }
  Vec logcdf(Vec x) const {
    const Vec log_hazard = shape * log_ratio(x);
    return where(log_hazard < -log_beyond_rounding, log_hazard, logcdf_from_hazard(exp(log_hazard)));
  }

  double partial_mean(double x, double mean, bool limited) const {
    const bool plain_power = shape <= steep_shape && std::isnormal(x / scale);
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
};

}  // namespace actuarium::ACTUARIUM_SET
