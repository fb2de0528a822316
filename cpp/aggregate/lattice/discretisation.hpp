#pragma once

#include "aggregate/lattice/grid.hpp"

namespace actuarium {

// Adds `weight` times a single part. Returns its mass where its density is not resolved, which it is if it
// changes little over `blur` steps.
PointMasses discretise(const Part& part, const Grid& grid, double blur, double weight, GridMasses& out);

// The cells on which its density must be sampled.
double sampled_cells(const Part& part, const Grid& grid);

}  // namespace actuarium
