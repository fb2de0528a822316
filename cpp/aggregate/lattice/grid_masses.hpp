#pragma once

#include "aggregate/lattice/grid.hpp"

namespace actuarium {

// A total whose claims are each shared between their two nearest nodes.
// With `share_of`, only that share of each part's positive atoms counts.
using AtomShare = std::function<double(const Part&)>;
GridMasses grid_masses(const Part& total, const Grid& grid, Outcomes outcomes,
                       const AtomShare& share_of = {});

// The multiply-adds for that. Infinite if it needs too much memory.
double grid_work(const Part& total, const Grid& grid);

}  // namespace actuarium
