#pragma once

#include "lattice/table.hpp"

namespace actuarium {

// The total of a Poisson (contagion 0) or negative binomial (contagion 1 / size) number of claims, by
// Panjer's recursion. `last_cell` must lie beyond all the mass.
Table panjer(double mean, double contagion, const Table& claims, size_t last_cell);

}  // namespace actuarium
