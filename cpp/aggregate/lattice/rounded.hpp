#pragma once

#include "frequency/count.hpp"

namespace actuarium {

// The quantile of a total of discrete claims, each rounded to a fine lattice. A few claims a year make
// too many atoms to list and too few to be smooth, but rounding moves each of them only so far.
// `above` is a point that the quantile does not exceed.
Estimate rounded_quantile(const Count& count, const PointMasses& claims, const Level& level, double above,
                          double tolerance);

}  // namespace actuarium
