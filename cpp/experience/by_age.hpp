// Estimates from records with exact ages. A life is at risk on (entry, exit].
#pragma once

#include <cstdint>

#include "experience/estimator.hpp"

namespace actuarium {

// Cause 0 is no decrement. Null weights are all 1, and null groups are all 0.
struct Records {
  const double *entry, *exit;
  const std::int64_t* cause;
  const double* weight;
  const std::int64_t* group;
  size_t size;
};

constexpr double oldest_age = 1000;

struct Survey {
  size_t first_fault = SIZE_MAX;                // an age out of range, or an exit before its entry
  size_t instants = 0, instant_decrements = 0;  // records with no time at risk
  double youngest = inf, oldest = 0;
  std::vector<std::int64_t> causes;  // those that occur, in rising order; left empty if one is out of range
  bool causes_in_range = true;
};

constexpr std::int64_t most_causes = 1024;

Survey survey(const Records& records);

// Span k is (edges[k], edges[k + 1]]; with no edges, it is the year of age k.
Estimates estimate_by_age(const Records& records, const Survey& found, size_t groups,
                          std::span<const double> edges);

}  // namespace actuarium
