#pragma once

#include "lattice/table.hpp"

namespace actuarium {

constexpr double poisson_binomial_error = 9e-11;

// The successes of independent trials, with relative accuracy down to 1e-300. copies[i] trials have the
// chance p[i]; with no `copies`, one has.
Table poisson_binomial(std::span<const double> p, std::span<const double> copies);

}  // namespace actuarium
