// Masses on a grid, with the atoms that lie right on its nodes kept apart as well. The rest is *spread*: it
// has a density, or is an atom that two nodes share.
#pragma once

#include "aggregate/lattice/grid.hpp"
#include "reinsurance/ramp.hpp"

namespace actuarium {

struct NodeMasses {
  std::vector<double> all, atoms;

  explicit NodeMasses(size_t cells = 0) : all(cells), atoms(cells) {}
  // At a place in steps. Both share the mass between two nodes so that its mean is kept.
  void add_spread(double place, double mass);
  void add_atom(double place, double mass);
};

// Whether a place in steps is a node, but for the rounding of differences.
inline bool is_node(double place) { return std::abs(place - std::round(place)) <= 1e-7; }

// The masses of a sum S on the nodes start + j step. They add up to `total` with those beyond the last node.
struct SumMasses {
  std::span<const double> all, atoms;
  double total, start, step;
  double weight = 1;  // of its image
};

// Adds the masses of offset + ramp(S), on a grid of this step. The sum's nodes reach the end of that grid,
// the last kink of a ramp that ends flat, or the end of its own support.
void add_image(const SumMasses& sum, const Ramp& ramp, double offset, double step, NodeMasses& out);

// E ramp(S) less the mean of the ramp's last line. The sum's nodes reach the last kink.
double mean_above_line(const SumMasses& sum, const Ramp& ramp);

}  // namespace actuarium
