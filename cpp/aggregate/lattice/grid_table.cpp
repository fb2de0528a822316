// On a grid that keeps the mean, the mass up to a node is the average of the cdf over the next cell. Their
// running sum is E (x - S)+ at the nodes. Newton's polynomial through seven of those gives it between them,
// and its two derivatives give the cdf and the density.
#include "aggregate/lattice/grid_table.hpp"

namespace actuarium {
namespace {

constexpr size_t stencil_cells = 6;
// The running sum is kept at every so many nodes.
constexpr size_t shortfall_stride = 16;

}  // namespace

GridTable::GridTable(const Grid& nodes, GridMasses masses)
    : grid(nodes),
      mean(masses.mean),
      rough(std::move(masses.rough)),
      tail_error(masses.tail_error),
      error_(masses.error),
      noise_(masses.noise),
      below_(std::move(masses.mass)) {
  Accumulator below, area;
  shortfalls_.reserve(below_.size() / shortfall_stride + 1);
  for (size_t begin = 0; begin < below_.size(); begin += shortfall_stride) {
    shortfalls_.push_back(area.value());
    const double start = below.value();
    double added = 0, sum = 0;
    for (size_t j = begin; j < std::min(begin + shortfall_stride, below_.size()); ++j) {
      added += below_[j];
      sum += below_[j] = start + added;
    }
    below.add(added);
    area.add(sum);
  }
}

double GridTable::error(double x) const {
  const double rate = grid.log_damping() / static_cast<double>(grid.period()) / grid.step;
  return error_ + noise_ * std::exp(rate * (x - grid.end())) + 4 * epsilon;
}

// The damping falls by e^8 or more across the grid.
double GridTable::integrated_error(double x) const {
  constexpr double least_fall = 8;
  return error(0) * x + (error(x) - error(0)) * grid.end() / least_fall;
}

double GridTable::below(double node) const {
  return node < 0 ? 0 : below_[std::min(static_cast<size_t>(node), below_.size() - 1)];
}

double GridTable::mass(double node) const { return below(node) - below(node - 1); }

double GridTable::shortfall(size_t node) const {
  double sum = 0;
  for (size_t j = node - node % shortfall_stride; j < node; ++j) sum += below_[j];
  return grid.step * (shortfalls_[node / shortfall_stride] + sum);
}

double GridTable::linear_below(double x) const {
  const double place = x / grid.step - 0.5, node = std::floor(place);
  return std::lerp(below(node), below(node + 1), place - node);
}

GridTable::Values GridTable::smooth(double x, double unit) const {
  constexpr double cells = stencil_cells;
  const double place = x / grid.step;
  double low = 0, high = static_cast<double>(below_.size());
  if (unit > 0) {
    low = std::round(cell_of(x, unit) * unit / grid.step);
    high = std::min(high, low + std::round(unit / grid.step));
  }
  const double first = std::max(std::min(std::round(place) - cells / 2, high - cells), low),
               t = place - first;
  std::array<double, stencil_cells> differences{};
  std::copy_n(&below_[static_cast<size_t>(first)], stencil_cells, differences.begin());
  for (size_t order = 1; order < stencil_cells; ++order) {
    for (size_t j = stencil_cells - 1; j >= order; --j) differences[j] -= differences[j - 1];
  }
  double value = 0, slope = 0, curvature = 0;
  for (size_t k = stencil_cells; k-- > 0;) {
    const double scale = 1 / static_cast<double>(k + 1), distance = t - static_cast<double>(k);
    value += differences[k];
    curvature = (curvature * distance + 2 * slope) * scale;
    slope = (slope * distance + value) * scale;
    value *= distance * scale;
  }
  return {shortfall(static_cast<size_t>(first)) + grid.step * value, slope, curvature / grid.step};
}

double GridTable::expectation(const std::function<double(double)>& g) const {
  Accumulator sum;
  for (size_t j = 0; j < below_.size(); ++j)
    sum.add(mass(static_cast<double>(j)) * g(static_cast<double>(j) * grid.step));
  sum.add((1 - below_.back()) * g(grid.end()));
  return sum.value();
}

// Each node counts with the chance that the blur is as large as its distance.
double mass_near(const GridTable& table, const GridTable* less, double x, double blur) {
  constexpr double deviations = 6, most_nodes = 32;
  const double place = x / table.grid.step, stride = std::ceil(deviations * blur / most_nodes);
  const auto between = [&](const GridTable& of, double first) {
    return of.below(first + stride - 1) - of.below(first - 1);
  };
  double sum = 0;
  for (double first = std::floor(place - deviations * blur); first < place + deviations * blur;
       first += stride) {
    const double mass = between(table, first) - (less == nullptr ? 0 : between(*less, first));
    const double distance = std::max({first - place, place - (first + stride - 1), 0.0});
    sum += std::abs(mass) * std::erfc(distance / (sqrt2 * blur));
  }
  return sum;
}

}  // namespace actuarium
