#pragma once

#include <optional>

#include "lattice/table.hpp"

namespace actuarium {

// A sequence with nonzero ends, convolved with itself `exponent` times.
struct Factor {
  std::span<const double> mass;
  size_t exponent;
};

// The convolution of the factors by FFT under a ladder of exponential tilts. An FFT's error is relative to
// its largest entry, so each tilt is trusted only near its own centre. A cell that no tilt gives to
// `tolerance` is NaN. Returns nothing if the work would exceed `rival_work` multiply-adds.
std::optional<Table> tilted_product(std::span<const Factor> factors, double tolerance, double rival_work);

}  // namespace actuarium
