#pragma once

#include <span>

#include "severity/simd/likelihood.hpp"

namespace actuarium {

Score mixed_exponential_score(const Observations& data, std::span<const double> log_weights,
                              std::span<const double> rates);

}  // namespace actuarium
