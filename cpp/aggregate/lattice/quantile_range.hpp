// Where a quantile lies, to a few per cent.
#pragma once

#include "aggregate/lattice/grid_ladder.hpp"

namespace actuarium {

double first_guess(const Part& total, const Level& level);

// From the coarsest grids. Nothing if none can reach the level.
std::optional<std::pair<double, double>> quantile_range(const GridLadder& ladder, const Traits& total,
                                                        const Level& level, bool tight, double guess);

}  // namespace actuarium
