// Gerber's (1982) discretisation, which keeps the mean: the mass above the node j is the average of the sf
// from there to the next node. Simpson's rule gives that. A cell in which the fourth difference of the sf is
// large beside its fall is rough, and is integrated adaptively. No mass can hide between the samples, since
// the sf is monotone.
#include "aggregate/lattice/discretisation.hpp"

#include <utility>

#include "law/cumulative_masses.hpp"
#include "law/quadrature.hpp"
#include "support/gauss.hpp"

namespace actuarium {
namespace {

// A density that changes by its own size in `blur` times four steps has this fourth difference over its fall.
constexpr double resolved_ratio = 5e-4;
// Beyond this, a cell may hold a pole or a jump.
constexpr double singular_ratio = 0.02;
// Of a sampled density, which has more than a closed form.
constexpr double sf_rounding = 3e-14;
// They stay in the cache with their samples.
constexpr size_t cells_per_block = 2048;
// A law with more rough cells in a block is rough all over. Simpson's errors then have either sign.
constexpr size_t most_integrals = 512;

struct CellRange {
  size_t begin, end;
};

CellRange density_cells(const Part& part, const Grid& grid) {
  if (!part.has_density) return {0, 0};
  const Law& law = *part.law;
  const auto cells = static_cast<double>(grid.cells);
  // A lighter tail is lost in the rounding of the masses.
  const double negligible = 0.01 * negligible_tail * part.given;
  double top = std::max(law.landmarks().far, law.traits().lower + grid.step);
  while (top < std::min(grid.end(), law.traits().upper) && law.value(Verb::sf, top) > negligible) top *= 2;
  const double end = std::min(std::ceil(grid.place(std::min(top, law.traits().upper))), cells);
  return {static_cast<size_t>(std::min(std::floor(grid.place(law.traits().lower)), end)),
          static_cast<size_t>(end)};
}

// Each claim repeats the error of a law that is made from a total.
Goal leaf_goal(const Law& law) {
  constexpr double repeats = 16;
  return {law.traits().tolerance, law.traits().tolerance / repeats};
}

// A total would work hard for the digits of a far tail, which the masses lose in their rounding.
Goal sf_goal(const Law& law) {
  constexpr double lost = 1e-13;
  Goal goal = leaf_goal(law);
  goal.negligible = lost * law.traits().positive_mass();
  return goal;
}

// On a fine grid, a polynomial through a few values gives a whole block of the sf to rounding. Returns false
// if it does not.
bool interpolate_sf(const Law& law, std::span<const double> x, std::span<double> sf,
                    std::span<double> errors) {
  constexpr size_t nodes = 12, fewest_points = 16 * nodes;
  if (x.size() < fewest_points || x.front() < 2 * (x.back() - x.front())) return false;
  const double centre = (x.front() + x.back()) / 2, half = (x.back() - x.front()) / 2;
  const auto angle = [](size_t multiple) { return pi * static_cast<double>(multiple) / (nodes - 1); };
  std::array<double, nodes> at{}, values{}, doubts{}, coefficients{};
  for (size_t j = 0; j < nodes; ++j) at[j] = centre + half * std::cos(angle(j));
  law.evaluate_to(sf_goal(law), Verb::sf, at, values, doubts);
  const auto end_weight = [](size_t i) { return i == 0 || i == nodes - 1 ? 0.5 : 1.0; };
  for (size_t k = 0; k < nodes; ++k) {
    for (size_t j = 0; j < nodes; ++j)
      coefficients[k] +=
          end_weight(j) * end_weight(k) * 2 / (nodes - 1) * (values[j] - values[0]) * std::cos(angle(j * k));
  }
  coefficients[0] += values[0];
  const double misfit = std::abs(coefficients[nodes - 1]) + std::abs(coefficients[nodes - 2]) +
                        std::abs(coefficients[nodes - 3]);
  // A far tail need have no more digits than the masses beside it.
  const double rounding = sf_rounding * values.back() + epsilon * law.traits().positive_mass();
  if (!(misfit <= rounding + std::ranges::max(doubts) / 4)) return false;
  for (size_t i = 0; i < x.size(); ++i) sf[i] = chebyshev_sum(coefficients, (x[i] - centre) / half);
  std::ranges::fill(errors, 2 * std::ranges::max(doubts));
  return true;
}

// The continuous part of one law, on a block of cells.
class CellAverages {
 public:
  CellAverages(const Part& part, const Grid& grid, const CumulativeMasses& atoms, CellRange cells)
      : part_(part), grid_(grid), atoms_(atoms), first_(cells.begin) {
    const size_t count = 2 * (cells.end - cells.begin) + 5;
    std::vector<double> x(count);
    for (size_t i = 0; i < count; ++i)
      x[i] = std::max(static_cast<double>(2 * first_ + i) - 2, 0.0) * grid.step / 2;
    sf_.resize(count);
    errors_.resize(count);
    if (!interpolate_sf(*part.law, x, sf_, errors_))
      part.law->evaluate_to(sf_goal(*part.law), Verb::sf, x, sf_, errors_);
    // What is read from a total has its errors in proportion to its sf.
    constexpr double slight = 1e-12;
    const double most = part.law->traits().total ? part.law->traits().tolerance : 0;
    for (size_t i = 0; i < count && most > 0; ++i) {
      const double relative = sf_[i] > 0 ? std::clamp((errors_[i] - slight) / sf_[i], 0.0, most) : 0;
      tail_error = std::max(tail_error, relative);
      error = std::max(error, (errors_[i] - relative * sf_[i]) / part.given);
    }
    if (most == 0) error = std::ranges::max(errors_) / part.given;
    size_t passed = atoms.points().count_to(x[0]);
    for (size_t i = 0; i < count; ++i) {
      while (passed < atoms.points().size() && atoms.points().at[passed] <= snapped_up(x[i])) ++passed;
      sf_[i] = sf_[i] / part.given - atoms.above(passed);
    }
    whole_ = sf_[0] + atoms.above(0);
  }

  [[nodiscard]] double fall(size_t cell) const { return from(cell)[0] - from(cell)[2]; }
  [[nodiscard]] double simpson(size_t cell) const {
    const double* s = from(cell);
    return s[1] + (s[0] - 2 * s[1] + s[2]) / 6;
  }

  // A kink on a node is no fault of the grid, so differences do not cross it.
  [[nodiscard]] bool rough(size_t cell, bool kink_before, bool kink_after, double ratio) const {
    const auto unresolved = [&](const double* s) {
      const double difference = std::abs(s[0] - 4 * s[1] + 6 * s[2] - 4 * s[3] + s[4]);
      const double noise = 16 * (errors_[from(cell) - sf_.data()] / part_.given + sf_rounding * whole_);
      return difference > ratio * (s[0] - s[4]) + noise;
    };
    if (kink_before && kink_after) return fall(cell) > 0;
    return (!kink_before && unresolved(from(cell) - 2)) || (!kink_after && unresolved(from(cell)));
  }

  [[nodiscard]] double integrated(size_t cell, bool adaptively) const {
    const double left = static_cast<double>(cell) * grid_.step,
                 right = static_cast<double>(cell + 1) * grid_.step;
    // So many close in on a pole or a jump to 1e-9 of the cell.
    constexpr size_t most_splits = 32;
    const double end = std::min(right, part_.law->traits().upper);
    const double area = adaptively
                            ? integrate(*part_.law, {Verb::sf, left, end, left, 0, 0, most_splits}).value
                            : by_gauss(left, end);
    double in_atoms = atoms_.at(Verb::sf, right) * (right - left);
    const PointMasses& points = atoms_.points();
    for (size_t i = points.count_to(left); i < points.count_to(right); ++i)
      in_atoms += points.mass[i] * (points.at[i] - left);
    return std::clamp((area / part_.given - in_atoms) / (right - left),
                      std::min(from(cell)[2], from(cell)[0]), from(cell)[0]);
  }

  double error = 0, tail_error = 0;

 private:
  [[nodiscard]] double by_gauss(double left, double right) const {
    GaussRule::Samples x{}, values{}, errors{};
    for (size_t i = 0; i < x.size(); ++i) x[i] = left + (right - left) * gauss.node[i];
    part_.law->evaluate(Verb::sf, x, values, errors);
    return (right - left) * gauss.mean(values);
  }

  [[nodiscard]] const double* from(size_t cell) const { return &sf_[2 * (cell - first_) + 2]; }

  const Part& part_;
  const Grid& grid_;
  const CumulativeMasses& atoms_;
  size_t first_;
  std::vector<double> sf_, errors_;
  double whole_;
};

std::vector<size_t> kink_nodes(const Law& law, const Grid& grid) {
  std::vector<size_t> nodes{0};
  for (const double kink : law.landmarks().kinks) {
    if (kink <= grid.end() + grid.step && grid.on_node(kink))
      nodes.push_back(static_cast<size_t>(grid.place(kink)));
  }
  std::ranges::sort(nodes);
  return nodes;
}

PointMasses add_density(const Part& part, const Grid& grid, double blur, double weight, GridMasses& out) {
  const CellRange cells = density_cells(part, grid);
  const CumulativeMasses atoms(part.points);
  const std::vector<size_t> kinks = kink_nodes(*part.law, grid);
  const double ratio = resolved_ratio / (blur * blur * blur), continuous = 1 - atoms.above(0);
  std::vector<double> values(cells.end - cells.begin), errors(values.size() / cells_per_block + 1);
  std::vector<double> tail_errors(errors.size());
  std::vector<PointMasses> rough(errors.size());
  parallel_blocks(values.size(), cells_per_block, [&](size_t begin, size_t end) {
    const CellAverages block(part, grid, atoms, {cells.begin + begin, cells.begin + end});
    auto kink = std::ranges::lower_bound(kinks, cells.begin + begin);
    // Each value of a layer that only grids can read may take a grid of its own.
    size_t integrals = part.law->traits().layered ? most_integrals : 0;
    for (size_t i = begin; i < end; ++i) {
      const size_t cell = cells.begin + i;
      const bool kink_before = kink != kinks.end() && *kink == cell;
      while (kink != kinks.end() && *kink <= cell) ++kink;
      const bool kink_after = kink != kinks.end() && *kink == cell + 1;
      const bool unresolved = block.rough(cell, kink_before, kink_after, ratio);
      if (unresolved) {
        // Far out, neighbouring cells share an entry, lest the list grow as long as the grid.
        constexpr size_t first_shared = 65536, shared_cells = 16;
        PointMasses& list = rough[begin / cells_per_block];
        const double middle = (static_cast<double>(cell) + 0.5) * grid.step;
        if (i >= first_shared && list.size() > 0 && middle < list.at.back() + shared_cells * grid.step) {
          list.mass.back() += block.fall(cell);
        } else {
          list.at.push_back(middle);
          list.mass.push_back(block.fall(cell));
        }
      }
      // The blur of other claims does not make Simpson's rule any worse.
      const bool steep = unresolved && block.rough(cell, kink_before, kink_after, resolved_ratio);
      values[i] = steep && ++integrals <= most_integrals
                      ? block.integrated(cell, block.rough(cell, kink_before, kink_after, singular_ratio))
                      : block.simpson(cell);
    }
    errors[begin / cells_per_block] = block.error;
    tail_errors[begin / cells_per_block] = block.tail_error;
    checkpoint();
  });
  double above = continuous;
  for (size_t i = 0; i < values.size(); ++i)
    out.mass[cells.begin + i] += weight * (std::exchange(above, values[i]) - values[i]);
  if (cells.end < grid.cells) out.mass[cells.end] += weight * above;
  out.error += weight * std::ranges::max(errors);
  out.tail_error = std::max(out.tail_error, std::ranges::max(tail_errors));
  const double end = static_cast<double>(cells.end) * grid.step;
  const Estimate beyond = part.law->estimate_to(leaf_goal(*part.law), Verb::stop_loss, end);
  const double area = grid.step * (static_cast<double>(cells.begin) * continuous + accurate_sum(values));
  out.mean.value += weighted(weight, area + beyond.value / part.given - atoms.at(Verb::stop_loss, end));
  out.mean.error += weighted(weight, beyond.error / part.given);
  for (size_t i = 1; i < rough.size(); ++i) rough[0].append(rough[i], 1);
  return std::move(rough[0]);
}

}  // namespace

PointMasses discretise(const Part& part, const Grid& grid, double blur, double weight, GridMasses& out) {
  out.add(grid, part.points, weight);
  Accumulator mean;
  for (size_t i = 0; i < part.points.size(); ++i) mean.add(part.points.mass[i] * part.points.at[i]);
  out.mean.value += weight * mean.value();
  return part.has_density ? add_density(part, grid, blur, weight, out) : PointMasses{};
}

double sampled_cells(const Part& part, const Grid& grid) {
  const CellRange cells = density_cells(part, grid);
  return static_cast<double>(cells.end - cells.begin);
}

}  // namespace actuarium
