#pragma once

#include "law/law.hpp"

namespace actuarium {

// The density of v = log((x - lower) / (upper - x)), or of log(x - lower) without an upper end.
// Each panel is its two edges in v and the density at its Chebyshev-Lobatto points, left to right.
// Samples `from_cdf` are the slopes of a cdf, which has only absolute accuracy.
constexpr size_t panel_points = 17;
LawPtr make_tabulated(double lower, double upper, std::span<const double> panels, bool from_cdf);

}  // namespace actuarium
