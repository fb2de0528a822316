#pragma once

#include <array>

namespace actuarium {

constexpr int highest_cumulant = 5;

// Indexed by order. One that does not exist is infinite. Entry 0 is their estimated relative error.
using Cumulants = std::array<double, highest_cumulant + 1>;

// `central` holds the mean in entry 1.
Cumulants from_central_moments(const Cumulants& central);

Cumulants from_raw_moments(const Cumulants& raw);

// Moments of orders 1 to 5 about `point`.
Cumulants moments_about(const Cumulants& cumulants, double point);

// The cumulants of a sum of N copies of X.
Cumulants compose(const Cumulants& count, const Cumulants& amount);

}  // namespace actuarium
