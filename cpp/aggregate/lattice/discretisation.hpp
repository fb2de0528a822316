#pragma once

#include "aggregate/lattice/grid.hpp"

namespace actuarium {

// Adds `weight` times a single part. A density counts as resolved if it changes little over `blur` steps.
void discretise(const Part& part, const Grid& grid, Outcomes outcomes, double blur, double weight,
                GridMasses& out);

// The cells on which its density must be sampled.
double sampled_cells(const Part& part, const Grid& grid);

}  // namespace actuarium
