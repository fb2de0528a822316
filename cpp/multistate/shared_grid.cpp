// By Chapman and Kolmogorov, a life's matrix is the product of a first piece up to a grid of ages, whole
// cells of that grid, and a last piece. The cells are integrated once for all lives, and no product cancels.
#include <bit>
#include <cmath>

#include "multistate/matrix.hpp"
#include "multistate/routes.hpp"

namespace actuarium {
namespace {

constexpr size_t most_cells = 4096, most_states = 16, life_block = 2048;

std::vector<double> integrated(const Process& process, const std::vector<double>& ages,
                               const std::vector<double>& times) {
  const Shape shape{ages.size()};
  std::vector<double> matrices(ages.size() * process.states * process.states);
  by_integration(process, {ages.data(), shape}, {times.data(), shape}, shape, matrices.data());
  return matrices;
}

// Any run of cells as two stored products: level k holds those that reach the middle of a block of 2^(k + 1).
class Runs {
 public:
  Runs(const std::vector<double>& cells, size_t n) : n_(n) {
    const size_t size = n * n, count = cells.size() / size;
    for (size_t half = 1; half == 1 || half < count; half *= 2) {
      double* const level = levels_.emplace_back(cells).data();
      for (size_t middle = half; middle < count; middle += 2 * half) {
        for (size_t i = middle - 1; i > middle - half; --i)
          multiply(&cells[(i - 1) * size], level + i * size, n, level + (i - 1) * size);
        for (size_t i = middle + 1; i < std::min(middle + half, count); ++i)
          multiply(level + (i - 1) * size, &cells[i * size], n, level + i * size);
      }
    }
  }

  // Multiplies `matrix` by the cells from `first` to `last`.
  void append(size_t first, size_t last, std::vector<double>& matrix, std::vector<double>& scratch) const {
    const std::vector<double>& level = levels_[std::bit_width((first ^ last) | 1U) - 1];
    multiply(matrix.data(), &level[first * n_ * n_], n_, scratch.data());
    if (first == last) {
      matrix.swap(scratch);
    } else {
      multiply(scratch.data(), &level[last * n_ * n_], n_, matrix.data());
    }
  }

 private:
  size_t n_;
  std::vector<std::vector<double>> levels_;
};

struct AgeGrid {
  double step, first;
  size_t cells;
};

void follow_block(const Process& process, const AgeGrid& grid, const Runs& runs, std::span<const double> age,
                  const double* t, double* out) {
  const size_t n = process.states, count = age.size();
  std::vector<double> starts(2 * count), times(2 * count), matrix(n * n), scratch(n * n);
  std::vector<std::pair<size_t, size_t>> crossed(count);
  for (size_t i = 0; i < count; ++i) {
    const double joins = std::ceil(age[i] / grid.step), leaves = std::floor((age[i] + t[i]) / grid.step);
    const bool crosses = leaves > joins;
    starts[i] = age[i];
    times[i] = crosses ? joins * grid.step - age[i] : t[i];
    starts[count + i] = crosses ? leaves * grid.step : age[i];
    times[count + i] = crosses ? std::max(t[i] - (starts[count + i] - age[i]), 0.0) : 0;
    // A life that ends within rounding of a grid age stops before whatever happens there.
    if (times[count + i] < age_snap) times[count + i] = 0;
    if (crosses)
      crossed[i] = {static_cast<size_t>(joins - grid.first), static_cast<size_t>(leaves - grid.first)};
  }
  const std::vector<double> ends = integrated(process, starts, times);
  for (size_t i = 0; i < count; ++i, out += n * n) {
    std::copy_n(&ends[i * n * n], n * n, matrix.begin());
    if (crossed[i].second > 0) runs.append(crossed[i].first, crossed[i].second - 1, matrix, scratch);
    multiply(matrix.data(), &ends[(count + i) * n * n], n, out);
    for (size_t row = 0; row < n; ++row) tidy_row({out + row * n, n});
  }
}

}  // namespace

bool by_shared_grid(const Process& process, const Array& age, const Array& t, const Shape& whole,
                    double* out) {
  const size_t count = element_count(whole), n = process.states;
  if (element_count(process.shape()) > 1 || element_count(age.shape) < count || count < 256 ||
      n > most_states)
    return false;
  std::vector<double> scratch;
  const double* const times = t.values(0, count, whole, scratch);
  double youngest = inf, oldest = 0, years = 0;
  for (size_t i = 0; i < count; ++i) {
    youngest = std::min(youngest, age.data[i]);
    oldest = std::max(oldest, age.data[i] + times[i]);
    years += times[i];
  }
  if (years < 2 * static_cast<double>(count) || oldest > 1e6) return false;
  double step = 1.0 / 32;
  while ((oldest - youngest) / step > static_cast<double>(std::min(count / 4, most_cells))) step *= 2;
  const double first = std::ceil(youngest / step);
  const AgeGrid grid{step, first, static_cast<size_t>(std::floor(oldest / step) - first)};
  std::vector<double> starts(grid.cells);
  for (size_t i = 0; i < grid.cells; ++i) starts[i] = (first + static_cast<double>(i)) * step;
  try {
    const Runs runs(integrated(process, starts, std::vector(grid.cells, step)), n);
    parallel_blocks(count, life_block, [&](size_t begin, size_t end) {
      follow_block(process, grid, runs, {age.data + begin, end - begin}, times + begin, out + begin * n * n);
    });
  } catch (const std::invalid_argument&) {
    return false;  // Life by life, the fault is named for the life that meets it, if any does.
  }
  return true;
}

}  // namespace actuarium
