// Kolmogorov's distance between a merged train's intervals and their law under independence. Merged intervals
// are dependent and the laws are fitted, so the distance is calibrated by simulation.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "arrivals/erlang.hpp"

namespace actuarium {

struct Independence {
  std::array<Erlang, 2> fits;
  std::vector<double> merged;  // in rising order
  double distance;
  size_t as_far = 0;  // simulations with at least this distance
};

// Three separate samples: each train's intervals, and consecutive ones of the merged train.
Independence test_samples(std::span<const double> x, std::span<const double> y, std::span<const double> z,
                          size_t simulations, std::uint64_t seed);

// Event times of two trains observed together. With a `resolution`, each is known only to within a cell of
// that length.
Independence test_times(std::span<const double> first, std::span<const double> second, double resolution,
                        size_t simulations, std::uint64_t seed);

}  // namespace actuarium
