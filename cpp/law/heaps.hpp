#pragma once

#include "law/point_masses.hpp"

namespace actuarium {

// This share of some points' mass lies on one lattice with this spacing, which need not start at 0.
struct Heap {
  double spacing, share;
  bool offset = true;  // whether it may miss 0, so that each number of claims has a lattice of its own
};

// The lattices on which amounts are heaped: those of round figures, and one that holds nearly all of them, as
// whole amounts do after a change of currency. A total of such amounts has steps of that spacing.
std::vector<Heap> find_heaps(const PointMasses& points);

}  // namespace actuarium
