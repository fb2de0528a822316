// Draws that are the same on every platform. The C++ standard fixes the generator's bits, but leaves each
// library its own algorithms for distributions, so those are written here.
#pragma once

#include <cstdint>
#include <random>

#include "support/constants.hpp"

namespace actuarium {

using Random = std::mt19937_64;

// Each block of work has its own stream, named by its first index, so draws do not depend on the threads.
inline Random random_stream(std::uint64_t seed, size_t index) {
  return Random(seed + 0x9E3779B97F4A7C15U * (index + 1));
}

// Never 0 or 1.
inline double open_uniform(Random& random) {
  return (static_cast<double>(static_cast<std::int64_t>(random() >> 12U)) + 0.5) * 0x1p-52;
}

// With unit rate.
double draw_gamma(double shape, Random& random);
double draw_poisson(double mean, Random& random);
// q is 1 - p.
double draw_binomial(double trials, double p, double q, Random& random);

}  // namespace actuarium
