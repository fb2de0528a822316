// Where ages fall: in equal cells, and among sorted marks.
#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// An age is held to the range from `low` to `high`. Its cell is then the whole part of (age - low) * scale,
// which never falls as the age rises.
struct Cells {
  double low, high, scale;
};

// The marks rise, and are followed by `padding` infinities. `before` has the number of marks before each
// cell.
struct MarksView {
  static constexpr size_t padding = 8;
  Cells cells;
  const double* marks;
  const std::uint32_t* before;
};

struct PlaceKernels {
  void (*cells)(const Cells&, const double* ages, std::uint32_t* out, size_t count);
  // An age's rank is the number of marks at or below it. This adds `sign` to the count of that rank and,
  // unless `weights` is null, `sign` times the weight and its square to the rank's pair of sums.
  void (*count_ranks)(const MarksView&, const double* ages, const double* weights, size_t count, int sign,
                      std::int32_t* counts, double* sums);
};

ACTUARIUM_DISPATCH(PlaceKernels, place_kernels)

}  // namespace actuarium
