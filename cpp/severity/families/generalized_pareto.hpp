// sf = (1 + shape z)^(-1 / shape), with z = (x - threshold) / scale: the limit of excesses over a high
// threshold (Pickands 1975). Every formula goes through the hazard, which is smooth in the shape through 0.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct GeneralizedPareto {
  static constexpr auto name = "GeneralizedPareto";
  static constexpr std::array parameters{"shape", "scale", "threshold"};
  Real shape, scale, threshold;

  Real lower() const { return threshold; }
  Real upper() const {
    if constexpr (std::is_same_v<Real, Vec>)
      return where(shape < 0.0, threshold - scale / shape, inf);
    else
      return shape < 0 ? threshold - scale / shape : inf;
  }
  double mode() const { return shape < -1 ? upper() : threshold; }
  double mgf_limit() const { return shape < 0 ? inf : shape == 0 ? 1 / scale : 0; }
  double tail_index() const { return shape > 0 ? 1 / shape : inf; }
  bool is_exponential() const { return shape == 0 && threshold == 0; }

  Vec hazard(Vec x) const {
    const Vec z = (x - threshold) / scale, step = where(shape == 0.0, 0.0, shape * z);
    Vec growth = log1p(max(step, Vec(-1.0)));
    if (any(step == inf))
      growth = where(step == inf, log(shape) + log_quotient(x - threshold, scale), growth);
    return where(x >= upper(), inf, where(abs(step) < 1e-17, z, growth / shape));
  }
  Vec logpdf(Vec x) const { return -log(scale) - where(shape == -1.0, 0.0, (1.0 + shape) * hazard(x)); }
  Vec stop_loss(Vec x) const {
    return where(shape < 1.0, scale / (1.0 - shape) * exp((shape - 1.0) * hazard(x)), inf);
  }
  Vec limited_mean(Vec x) const {
    const Vec power = shape - 1.0, reached = hazard(x);
    return threshold + scale * where(power == 0.0, reached, expm1(power * reached) / power);
  }

  // For a very negative shape the raw moments nearly agree.
  std::optional<Cumulants> cumulants(int order) const {
    if (order > 1 && shape < -3) return std::nullopt;
    Cumulants raw;
    for (int k = 1; k <= highest_cumulant; ++k)
      raw[k] = k * shape < 1 ? (k > 1 ? raw[k - 1] : 1) * k * scale / (1 - k * shape) : inf;
    Cumulants result = from_raw_moments(raw);
    result[1] += threshold;
    return result;
  }
  double quantile(const Level& level) const {
    return level.above == 0 ? upper() : threshold + scale * decayed(-shape, level.hazard());
  }

  // Below a shape of -1 the likelihood has no bound.
  static constexpr std::array floors{-1.0, 0.0, 0.0};
  static constexpr size_t start_parameter = 2;
  static constexpr bool takes_ends = true;
  Starts starts(const Sketch& claims) const {
    const double least = claims.greatest * epsilon, excess = std::max(claims.mean - threshold, least);
    const double typical = std::max(std::exp(claims.log_mean) - threshold, least);
    if (shape < 0) return {{shape, std::max(excess, -2 * shape * (claims.greatest - threshold)), threshold}};
    return {{0.05, excess, threshold}, {0.7, typical / 2, threshold}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
