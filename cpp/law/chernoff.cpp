// Chernoff's bound (1952): P(X >= x) <= e^(-t x) E e^(tX) for every t > 0. So (depth + log mgf(t)) / t is an
// edge whatever t is, and a search for the best t that stops early loses only tightness.
#include "law/chernoff.hpp"

namespace actuarium {

Edge chernoff_edge(const Law& law, double direction, double depth) {
  // The tail beyond one standard deviation of a normal law.
  constexpr double one_deviation = 0.16;
  // A step must gain this share of a deviation to be worth another transform.
  constexpr double least_gain = 0.1;
  constexpr int most_halvings = 200, most_steps = 60;
  const auto at = [&](double t) {
    const double edge = (depth + law.log_mgf(direction * t)) / t;
    return Edge{std::isfinite(edge) ? edge : inf, t};
  };
  const double low = law.rough_quantile(Level::from_below(one_deviation)),
               high = law.rough_quantile(Level::from_above(one_deviation));
  const double deviation =
      std::max({(high - low) / 2, law.traits().unit, exact_tolerance * high, smallest_normal});
  // The best t for a normal law, or as near to it as the mgf exists.
  Edge best = at(std::sqrt(2 * depth) / deviation);
  for (int i = 0; i < most_halvings && std::isinf(best.edge); ++i) best = at(best.rate / 2);
  for (const double factor : {2.0, 0.5}) {
    int steps = 0;
    for (; steps < most_steps; ++steps) {
      const Edge next = at(best.rate * factor);
      if (!(next.edge < best.edge - least_gain * deviation)) break;
      best = next;
    }
    if (steps > 0) break;
  }
  return {direction * best.edge, best.rate};
}

}  // namespace actuarium
