#pragma once

#include "aggregate/lattice/grid.hpp"

namespace actuarium {

using AtomShare = std::function<double(const Part&)>;

// Which of a total's outcomes go on a grid.
struct Selection {
  Outcomes outcomes = Outcomes::all;
  const RoughCells* rough = nullptr;  // those of the rough outcomes, from this grid or a finer one
  AtomShare share_of{};               // if given, only that share of each part's positive atoms counts
};

// A total whose claims are each shared between their two nearest nodes.
GridMasses grid_masses(const Part& total, const Grid& grid, const Selection& selection);

// The multiply-adds for that. Infinite if it needs too much memory.
double grid_work(const Part& total, const Grid& grid);

}  // namespace actuarium
