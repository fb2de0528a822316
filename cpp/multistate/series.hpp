#pragma once

#include "life/local_force.hpp"
#include "multistate/simd/steps.hpp"

namespace actuarium {

// The longest step over which the force's series is exact to rounding.
double series_reach(const LocalForce& force);

// Writes the terms of step * force(step * u), `side_by_side` apart. Returns the sum of their sizes, and their
// number.
struct SeriesSize {
  double top;
  size_t length;
};
SeriesSize write_series(const LocalForce& force, double step, double* terms);

RadauRule radau_rule(size_t stages);

}  // namespace actuarium
