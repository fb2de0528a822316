#pragma once

#include <cstdint>

#include "support/constants.hpp"

namespace actuarium {

// What can be asked of a law at a point.
enum class Verb : std::uint8_t { pdf, logpdf, pmf, logpmf, cdf, logcdf, sf, logsf, stop_loss, limited_mean };

constexpr bool is_log(Verb verb) {
  return verb == Verb::logpdf || verb == Verb::logpmf || verb == Verb::logcdf || verb == Verb::logsf;
}

constexpr bool is_partial_mean(Verb verb) { return verb == Verb::stop_loss || verb == Verb::limited_mean; }

// The verb of which this is the log, or the verb itself.
constexpr Verb plain(Verb verb) {
  if (verb == Verb::logpdf) return Verb::pdf;
  if (verb == Verb::logpmf) return Verb::pmf;
  if (verb == Verb::logcdf) return Verb::cdf;
  return verb == Verb::logsf ? Verb::sf : verb;
}

// The value of a density or mass verb where there is none.
constexpr double nothing(Verb verb) { return is_log(verb) ? -inf : 0; }

// The value of a probability verb for a sure event.
constexpr double certainty(Verb verb) { return is_log(verb) ? 0 : 1; }

}  // namespace actuarium
