#pragma once

#include <bit>
#include <compare>
#include <map>

#include "aggregate/composition.hpp"
#include "support/damped_spectrum.hpp"

namespace actuarium {

// The nodes 0, step, ... (cells - 1) step. What lies above them cannot change the masses on them.
struct Grid {
  double step;
  size_t cells;
  // A tight grid fills most of its FFT's period. It costs half as much, and keeps two digits fewer.
  bool tight;
  // Every atom, kink, attachment and limit lies on a node.
  bool aligned;

  static constexpr double usual_share = 0.3, tight_share = 0.7;
  [[nodiscard]] double share() const { return tight ? tight_share : usual_share; }
  [[nodiscard]] size_t period() const {
    return std::bit_ceil(
        std::max(static_cast<size_t>(static_cast<double>(cells) / share()), DampedSpectrum::shortest_period));
  }
  // Of the damping over a period, which is what is left of the mass that wraps around.
  [[nodiscard]] double log_damping() const { return tight ? 18 : 28; }
  [[nodiscard]] double end() const { return step * static_cast<double>(cells - 1); }
  // In steps. An amount within rounding of a node is on it.
  [[nodiscard]] double place(double x) const {
    const double steps = x / step, node = std::round(steps);
    return std::abs(steps - node) <= 8 * snap * node ? node : steps;
  }
  [[nodiscard]] bool on_node(double x) const { return place(x) == std::round(x / step); }

  auto operator<=>(const Grid&) const = default;
};

// Sets of outcomes, each inside the one before.
enum class Outcomes : std::uint8_t {
  all,
  // Each claim is an atom, or lies where the grid does not resolve its density. These outcomes may have
  // structure that the grid hides. All others have a claim that smooths it away.
  rough,
  atomic,  // each claim is an atom
  listed,
};

// Of each part, the mass that lies where a grid does not resolve its density.
using RoughCells = std::map<const Part*, PointMasses>;

struct GridFigures {
  // Of all outcomes, those beyond the grid included. It shares the grid's errors, which then cancel in a
  // stop loss.
  Estimate mean{};
  double error =
      0;  // of any sum of masses from 0: the parts' rounding, wrap-around and the claims' own errors
  RoughCells rough{};
  // A further error, as a share of the mass above the point. A sum's tail is a positive linear function of
  // each part's, so it inherits their relative errors.
  double tail_error = 0;

  // Those of `weight` independent copies.
  void include(const GridFigures& other, double weight) {
    mean = {mean.value + weighted(weight, other.mean.value), mean.error + weighted(weight, other.mean.error)};
    error += weight * other.error;
    tail_error += other.tail_error;
    rough.insert(other.rough.begin(), other.rough.end());
  }
};

struct GridMasses : GridFigures {
  std::vector<double> mass{};
  // The FFT's own rounding at the last node, which is not in `error`. Below there it falls with the damping.
  double noise = 0;

  // Shares the mass between the two nearest nodes so that its mean is kept.
  void add(const Grid& grid, double x, double weight) {
    const double place = grid.place(x);
    if (!(place < static_cast<double>(mass.size()))) return;
    const auto node = static_cast<size_t>(place);
    const double upper = weight * (place - static_cast<double>(node));
    mass[node] += weight - upper;
    if (node + 1 < mass.size()) mass[node + 1] += upper;
  }
  void add(const Grid& grid, const PointMasses& points, double weight) {
    for (size_t i = 0; i < points.size(); ++i) add(grid, points.at[i], weight * points.mass[i]);
  }
};

}  // namespace actuarium
