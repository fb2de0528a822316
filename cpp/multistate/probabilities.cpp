#include <cmath>
#include <numeric>

#include "multistate/integrator.hpp"
#include "multistate/queries.hpp"

namespace actuarium {
namespace {

// What this removes is rounding.
void tidy_row(std::span<double> row) {
  for (double& chance : row) chance = std::max(chance, 0.0);
  const double total = std::accumulate(row.begin(), row.end(), 0.0);
  for (double& chance : row) chance /= total;
}

void multiply(const std::vector<double>& a, const std::vector<double>& b, size_t n,
              std::vector<double>& product) {
  product.assign(n * n, 0);
  for (size_t i = 0; i < n; ++i) {
    for (size_t k = 0; k < n; ++k) {
      for (size_t j = 0; j < n; ++j) product[i * n + j] += a[i * n + k] * b[k * n + j];
    }
  }
}

// The matrix exponential by scaling and squaring. With the largest force added to the diagonal every term
// is positive, so equal roots and small probabilities lose nothing.
class Exponential {
 public:
  void operator()(const Process& process, std::span<const double> forces, double t, double* out) {
    const size_t n = process.states;
    exits_.assign(n, 0);
    for (size_t i = 0; i < forces.size(); ++i) exits_[process.transitions[i].from] += forces[i];
    const double top = std::ranges::max(exits_);
    if (!std::isfinite(top * t)) throw std::invalid_argument("a force times t overflows");
    const int squarings = top * t > 0.25 ? std::ilogb(top * t) + 3 : 0;
    const double step = std::ldexp(t, -squarings);
    shifted_.assign(n * n, 0);
    for (size_t i = 0; i < n; ++i) shifted_[i * (n + 1)] = (top - exits_[i]) * step;
    for (size_t i = 0; i < forces.size(); ++i)
      shifted_[process.transitions[i].from * n + process.transitions[i].to] = forces[i] * step;
    sum_.assign(n * n, 0);
    for (int k = 14; k > 0; --k) {
      multiply(shifted_, sum_, n, product_);
      for (size_t i = 0; i < n * n; ++i) sum_[i] = product_[i] * (1.0 / k);
      for (size_t i = 0; i < n; ++i) sum_[i * (n + 1)] += 1;
    }
    for (int done = 0;; ++done) {
      for (size_t i = 0; i < n; ++i) tidy_row({&sum_[i * n], n});
      if (done == squarings) break;
      multiply(sum_, sum_, n, product_);
      sum_.swap(product_);
    }
    std::ranges::copy(sum_, out);
  }

 private:
  std::vector<double> exits_, shifted_, sum_, product_;
};

bool has_constant_forces(const Process& process) {
  return std::ranges::all_of(process.transitions, [](const Transition& transition) {
    const Shape& shape = transition.force->shape();
    for (size_t i = 0; i < element_count(shape); ++i) {
      if (std::isnan(transition.force->at(i, shape).constant_force())) return false;
    }
    return true;
  });
}

void by_exponentials(const Process& process, const Array& t, const Shape& whole, double* out) {
  const size_t cells = process.states * process.states;
  parallel_blocks(element_count(whole), 1 + 4096 / cells, [&](size_t begin, size_t end) {
    Exponential exponential;
    std::vector<double> given(process.transitions.size() + 1), previous;
    for (size_t i = begin; i < end; ++i) {
      for (size_t k = 0; k < process.transitions.size(); ++k)
        given[k] = process.transitions[k].force->at(i, whole).constant_force();
      given.back() = t.value(i, whole);
      if (given == previous) {
        std::copy_n(out + (i - 1) * cells, cells, out + i * cells);
        continue;
      }
      for_item(i, whole, [&] {
        exponential(process, std::span(given).first(given.size() - 1), given.back(), out + i * cells);
      });
      previous = given;
    }
  });
}

}  // namespace

// Kolmogorov's forward equation, with a row for each state that can be left.
void transition_probabilities(const Process& process, const Array& age, const Array& t, const Shape& whole,
                              double* out) {
  if (element_count(whole) == 0) return;
  if (has_constant_forces(process)) {
    by_exponentials(process, t, whole, out);
    return;
  }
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
