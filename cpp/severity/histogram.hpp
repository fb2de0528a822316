#pragma once

#include "law/law.hpp"

namespace actuarium {

// The edges rise, and there is a mass for each bin between two of them. The masses are scaled to a total
// of 1.
LawPtr make_histogram(std::span<const double> edges, std::span<const double> masses);

}  // namespace actuarium
