// Thiele's equation and its higher-moment form (Norberg 1995), transposed so that they run forward:
//   Z(j, k)' = k delta Z(j, k) + k b(j) Z(j, k - 1) + sum over i of mu(i, j) E((X + b(i, j))^k; i) - mu(j)
//   Z(j, k)
#include <cmath>

#include "multistate/integrator.hpp"
#include "multistate/queries.hpp"

namespace actuarium {

void accumulated_moments(const Process& process, const Benefits& benefits, size_t order, const Shape& whole,
                         double* out) {
  const size_t n = process.states, count = process.transitions.size();
  LinearSystem system{n * (order + 1), 1, {}, {}};
  for (size_t i = 0; i < count; ++i) {
    for (size_t k = 0; k <= order; ++k) {
      std::vector<size_t> targets{k * n + process.transitions[i].from};
      for (size_t higher = k; higher <= order; ++higher)
        targets.push_back(higher * n + process.transitions[i].to);
      system.add_flow(i, targets[0], targets);
    }
  }
  for (size_t component = 0; component < system.size; ++component) {
    system.add_flow(count, component, {component, component + n < system.size ? component + n : component});
  }

  const auto begin = [&](size_t index, Life& life) {
    life.age = benefits.age.value(index, whole);
    life.stops.emplace_back(benefits.term.value(index, whole), index);
    life.state[static_cast<size_t>(benefits.state.value(index, whole))] = 1;
    double* next = life.coefficients.data();
    for (const double sum : benefits.lump_sums.row(index, whole)) {
      for (size_t k = 0; k <= order; ++k) {
        *next++ = -1;
        double term = 1;
        for (size_t higher = k; higher <= order; ++higher) {
          *next++ = term;
          term *= sum * static_cast<double>(higher + 1) / static_cast<double>(higher + 1 - k);
        }
      }
    }
  };
  // The constant force's two effects on each component come last.
  const auto revise = [&](size_t index, double time, Life& life) {
    const Discount discount = benefits.interest.at(index, whole);
    const double delta = discount.force(time);
    life.drift = static_cast<double>(order) * std::abs(delta);
    double* next = &life.coefficients[life.coefficients.size() - 2 * system.size];
    for (size_t k = 0; k <= order; ++k) {
      for (const double rate : benefits.annuities.row(index, whole)) {
        *next++ = static_cast<double>(k) * delta;
        *next++ = k < order ? static_cast<double>(k + 1) * rate : 0;
      }
    }
    return discount.next_kink(time);
  };
  const auto arrive = [&](size_t index, std::span<const double> state) {
    std::ranges::copy(state, out + index * system.size);
  };
  follow(process, system, whole, {begin, arrive, revise});
}

}  // namespace actuarium
