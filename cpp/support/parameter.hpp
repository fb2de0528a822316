#pragma once

#include <cstddef>

namespace actuarium {

// An input of a vector kernel: one value for all points, or one for each.
struct Parameter {
  const double* values;
  bool varies;

  // Not for code in a simd/ folder, whose copy of it the linker might keep.
  double operator[](std::size_t i) const { return values[varies ? i : 0]; }
};

}  // namespace actuarium
