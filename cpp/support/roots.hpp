#pragma once

#include "support/constants.hpp"

namespace actuarium {

// The cosine and sine of -2 pi k / entries, and of -2 pi k / steps, for each k below `entries`. Any root of
// unity of the order `steps` is a product of one from each.
struct Roots {
  static constexpr size_t entries = 4096, steps = entries * entries;
  double coarse[2 * entries], fine[2 * entries];

  Roots();
};

const Roots& roots_of_unity();

}  // namespace actuarium
