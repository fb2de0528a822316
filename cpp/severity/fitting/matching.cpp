// Newton's method on two residuals, damped until their size falls, from the family's starts for lognormal
// claims with the same figures.
#include "severity/fitting/matching.hpp"

#include "severity/fitting/chart.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

using Residuals = std::array<double, 2>;
using ResidualsOf = std::function<Residuals(const Point& member)>;

struct Trial {
  Point at;
  Residuals residuals{inf, inf};

  [[nodiscard]] double size() const {
    const double length = std::hypot(residuals[0], residuals[1]);
    return std::isnan(length) ? inf : length;
  }
};

Trial descend(const Chart& chart, const ResidualsOf& residuals_of, const Point& start) {
  constexpr int most_steps = 200;
  constexpr double longest = 2, least_length = 1e-10, at_rounding = 1e-15;
  const auto tried = [&](const Point& at) {
    const auto member = chart.parameters(at);
    return member ? Trial{at, residuals_of(*member)} : Trial{at};
  };
  Trial best = tried(start);
  double width = 1e-6;
  for (int i = 0; i < most_steps && best.size() > at_rounding && best.size() < inf; ++i) {
    std::array<Residuals, 2> slopes{};
    for (size_t k = 0; k < 2; ++k) {
      const Point axis{k == 0 ? 1.0 : 0.0, k == 1 ? 1.0 : 0.0};
      const Trial ahead = tried(moved(best.at, axis, width));
      const Trial near = ahead.size() < inf ? ahead : tried(moved(best.at, axis, -width));
      for (size_t j = 0; j < 2; ++j)
        slopes[k][j] = (near.residuals[j] - best.residuals[j]) / (near.at[k] - best.at[k]);
    }
    const auto& [first, second] = best.residuals;
    const double determinant = slopes[0][0] * slopes[1][1] - slopes[1][0] * slopes[0][1];
    const Point step{(slopes[1][0] * second - slopes[1][1] * first) / determinant,
                     (slopes[0][1] * first - slopes[0][0] * second) / determinant};
    // A steep law needs narrower differences.
    const double steepest =
        std::max(std::hypot(slopes[0][0], slopes[0][1]), std::hypot(slopes[1][0], slopes[1][1]));
    width = std::clamp(1e-5 / steepest, 1e-13, 1e-6);
    Trial next = best;
    double length = std::min(1.0, longest / std::hypot(step[0], step[1]));
    for (const double least = length * least_length; length > least && !(next.size() < best.size());
         length /= 2)
      next = tried(moved(best.at, step, length));
    if (!(next.size() < best.size())) break;
    best = next;
  }
  return best;
}

std::optional<Point> match(const SeverityFamily& family, const Point& held, double mu, double sigma,
                           const ResidualsOf& residuals_of) {
  // Where a moment is about to become infinite, the rounding of a parameter leaves this much.
  constexpr double tolerance = 1e-9;
  // A negative floor only keeps a likelihood bounded.
  ParameterRanges ranges = ranges_of(family, held);
  for (ParameterRange& range : ranges) range.low = range.low < 0 && !range.held() ? -inf : range.low;
  // A narrower start has the moments that a wide one may lack.
  for (const double spread : {sigma, std::min(sigma / 2, 0.25), 2 * sigma}) {
    const Sketch claims{std::exp(mu + spread * spread / 2), mu, spread, std::exp(mu - spread),
                        std::exp(mu + 3 * sigma)};
    const Chart chart(family, ranges, claims);
    for (const Point& start : family.starts(held, claims)) {
      const Trial found = descend(chart, residuals_of, chart.coordinates(start));
      if (found.size() < tolerance) return chart.parameters(found.at);
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Point> match_moments(const SeverityFamily& family, const Point& held, double mean,
                                   double deviation) {
  const double variance = std::log1p(square(deviation / mean));
  return match(family, held, std::log(mean) - variance / 2, std::sqrt(variance), [&](const Point& member) {
    const Cumulants found = family.make({member.data(), family.parameters.size()})->cumulants(2);
    return Residuals{std::log(found.mean() / mean), std::log(std::sqrt(found.variance()) / deviation)};
  });
}

std::optional<Point> match_quantiles(const SeverityFamily& family, const Point& held,
                                     std::span<const double> p, std::span<const double> x) {
  const double low = normal_quantile(p[0], 1 - p[0]);
  const double sigma = std::log(x[1] / x[0]) / (normal_quantile(p[1], 1 - p[1]) - low);
  // The log of the hazard is near linear in both tails.
  return match(family, held, std::log(x[0]) - sigma * low, sigma, [&](const Point& member) {
    Residuals found{};
    family.evaluate(Verb::logsf, member, x, found.data());
    for (size_t j = 0; j < 2; ++j) found[j] = std::log(found[j] / std::log1p(-p[j]));
    return found;
  });
}

}  // namespace actuarium
