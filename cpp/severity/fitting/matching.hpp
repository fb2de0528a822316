// The member of a family, with two free parameters, that has two given figures.
#pragma once

#include "severity/families.hpp"

namespace actuarium {

// A parameter is free if it is NaN in `held`. Nothing if no member has the figures.
std::optional<Point> match_moments(const SeverityFamily& family, const Point& held, double mean,
                                   double deviation);
// Two rising levels, and their quantiles.
std::optional<Point> match_quantiles(const SeverityFamily& family, const Point& held,
                                     std::span<const double> p, std::span<const double> x);

}  // namespace actuarium
