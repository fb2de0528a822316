#pragma once

#include "law/law.hpp"
#include "severity/simd/families.hpp"

namespace actuarium {

LawPtr make_family(Family family, double first, double second);
LawPtr make_gamma(double shape, double rate);

// min(max(X - attachment, 0), limit)
LawPtr make_layer(const LawPtr& base, double attachment, double limit);

// The density of v = log((x - lower) / (upper - x)), or of log(x - lower) without an upper end.
// Each panel is its two edges in v and the density at its Chebyshev-Lobatto points, left to right.
constexpr size_t panel_points = 17;
LawPtr make_tabulated(double lower, double upper, std::span<const double> panels);

}  // namespace actuarium
