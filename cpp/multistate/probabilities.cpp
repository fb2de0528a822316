#include <cmath>

#include "multistate/integrator.hpp"
#include "multistate/matrix.hpp"
#include "multistate/queries.hpp"
#include "multistate/routes.hpp"

namespace actuarium {
namespace {

bool has_constant_forces(const Process& process) {
  return std::ranges::all_of(process.transitions, [](const Transition& transition) {
    const Shape& shape = transition.force->shape();
    for (size_t i = 0; i < element_count(shape); ++i) {
      if (std::isnan(transition.force->at(i, shape).constant_force())) return false;
    }
    return true;
  });
}

}  // namespace

void transition_probabilities(const Process& process, const Array& age, const Array& t, const Shape& whole,
                              double* out) {
  if (element_count(whole) == 0) return;
  if (has_constant_forces(process)) {
    by_exponentials(process, t, whole, out);
  } else if (!by_shared_grid(process, age, t, whole, out)) {
    by_integration(process, age, t, whole, out);
  }
}

// Kolmogorov's forward equation, with a row for each state that can be left.
void by_integration(const Process& process, const Array& age, const Array& t, const Shape& whole,
                    double* out) {
  const size_t n = process.states;
  std::vector<size_t> starts;
  for (size_t state = 0; state < n; ++state) {
    if (std::ranges::count(process.transitions, state, &Transition::from) > 0) starts.push_back(state);
  }
  LinearSystem system{n, starts.size(), {}, {}};
  for (size_t i = 0; i < process.transitions.size(); ++i)
    system.add_flow(i, process.transitions[i].from, {process.transitions[i].from, process.transitions[i].to});

  const Shape lives = broadcast(process.shape(), age.shape);
  const Points points(lives, whole);
  const auto begin = [&](size_t index, Life& life) {
    life.age = age.value(index, lives);
    for (size_t point = 0; point < points.per_item(); ++point)
      life.stops.emplace_back(t.value(points.index(index, point), whole), points.index(index, point));
    std::ranges::sort(life.stops);
    for (size_t row = 0; row < starts.size(); ++row) life.state[row * n + starts[row]] = 1;
    for (size_t i = 0; i < life.coefficients.size(); ++i) life.coefficients[i] = i % 2 == 0 ? -1 : 1;
  };
  const auto arrive = [&](size_t index, std::span<const double> state) {
    const std::span<double> matrix(out + index * n * n, n * n);
    std::ranges::fill(matrix, 0.0);
    for (size_t i = 0; i < n; ++i) matrix[i * (n + 1)] = 1;
    for (size_t row = 0; row < starts.size(); ++row) {
      std::copy_n(&state[row * n], n, &matrix[starts[row] * n]);
      tidy_row(matrix.subspan(starts[row] * n, n));
    }
  };
  follow(process, system, lives, {begin, arrive});
}

}  // namespace actuarium
