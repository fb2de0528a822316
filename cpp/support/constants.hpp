#pragma once

#include <cstddef>
#include <limits>
#include <numbers>

namespace actuarium {

using std::size_t;

constexpr double inf = std::numeric_limits<double>::infinity();
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();
constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double smallest_normal = std::numeric_limits<double>::min();
constexpr double largest = std::numeric_limits<double>::max();
// Probabilities keep their relative accuracy down to this, clear of the subnormal numbers.
constexpr double least_probability = 1e-300;
constexpr double log_underflow = -746;
// e^700 leaves room for a factor of 1e4.
constexpr double log_near_overflow = 700;
// A term e^40 times smaller than another is lost in its rounding.
constexpr double log_beyond_rounding = 40;
constexpr double pi = std::numbers::pi;
constexpr double ln2 = std::numbers::ln2;
constexpr double sqrt2 = std::numbers::sqrt2;
constexpr double log_sqrt_2pi = 0.91893853320467274178;

}  // namespace actuarium
