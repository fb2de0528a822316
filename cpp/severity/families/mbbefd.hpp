// Bernegger's (1997) degree of loss z = X / scale. With c = -log b, the odds of a loss of at most z < 1 are
// (g - 1) (e^(cz) - 1) / (e^c - 1), and the rest, 1 / g, is a total loss. Below and above any point the law
// is of the same kind, and its mean is a ratio of two terms (e^t - 1) / t. So b = 1 and gb = 1 need no cases.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct MBBEFD {
  static constexpr auto name = "MBBEFD";
  static constexpr std::array parameters{"b", "g", "scale"};
  Real b, g, scale;

  Real lower() const {
    if constexpr (std::is_same_v<Real, Vec>)
      return where(g == 1.0, scale, 0.0);
    else
      return g == 1 ? scale : 0;
  }
  Real upper() const { return scale; }
  Real top_mass() const { return 1.0 / g; }
  double mode() const {
    const double odds_at_peak = (1 - g * b) / (b * (g - 1));
    return b < 1 && odds_at_peak > 1 ? scale * std::min(-std::log(odds_at_peak) / std::log(b), 1.0) : 0;
  }
  double mgf_limit() const { return inf; }
  double tail_index() const { return inf; }

  Vec odds(Vec x) const { return (g - 1.0) * (x / scale) * growth_ratio(-log(b) * (x / scale), -log(b)); }
  Vec hazard(Vec x) const { return log1p(odds(x)); }
  Vec logpdf(Vec x) const {
    const Vec c = -log(b);
    return log_quotient(g - 1.0, scale) + log(growth_ratio(0.0, c)) + c * (x / scale) - 2.0 * hazard(x);
  }
  Vec limited_mean(Vec x) const {
    const Vec bend = log(b) * (x / scale);
    return x * growth_ratio(bend, hazard(x) + bend);
  }
  Vec stop_loss(Vec x) const {
    const Vec bend = log(b) * ((scale - x) / scale), reached = hazard(x);
    return (scale - x) * exp(-reached) * growth_ratio(bend, log(g) - reached + bend);
  }

  std::optional<Cumulants> cumulants(int order) const {
    if (order > 1) return std::nullopt;
    return Cumulants({MBBEFD<Vec>{b, g, scale}.limited_mean(scale).get(0)});
  }
  double quantile(const Level& level) const {
    if (g == 1 || level.above * g <= 1) return scale;
    const double share = std::min(level.below / level.above / (g - 1), 1.0), c = -std::log(b);
    return scale * (c == 0 ? share : std::min(std::log1p(share * std::expm1(c)) / c, 1.0));
  }

  static constexpr std::array floors{0.0, 1.0, 0.0};
  static constexpr size_t end_parameter = 2;
  static constexpr bool takes_ends = true;
  // Each has about the claims' median.
  Starts starts(const Sketch& claims) const {
    const double z = std::min(std::exp(claims.log_mean) / scale, 0.9);
    Starts points;
    for (const double c : {-2.0, 1.0, 5.0})
      points.push_back({std::exp(-c), 1 + std::expm1(c) / std::expm1(c * z), scale});
    return points;
  }
};

}  // namespace actuarium::ACTUARIUM_SET
