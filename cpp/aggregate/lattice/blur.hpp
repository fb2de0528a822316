// What sharing each claim between two nodes adds to a total.
#pragma once

#include "aggregate/lattice/grid.hpp"

namespace actuarium {

// Its standard deviation, in steps, in a year of many claims.
double grid_blur(const Part& total, const Grid& grid, bool atoms_only);

// How far its variance is from a quarter of that on a grid of twice the step, relatively.
double blur_drift(const Part& total, const Grid& grid);

}  // namespace actuarium
