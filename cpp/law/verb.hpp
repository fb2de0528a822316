#pragma once

#include <cstdint>

namespace actuarium {

// What can be asked of a law at a point.
enum class Verb : std::uint8_t { pdf, logpdf, pmf, logpmf, cdf, logcdf, sf, logsf, stop_loss, limited_mean };

}  // namespace actuarium
