#pragma once

#include <span>
#include <vector>

namespace actuarium {

// Probabilities, each with a weight that need not be whole.
struct PooledRisks {
  std::vector<double> q, copies;
};

// Few risks over which log(1 + q u) sums as it does over these, to rounding. Empty `copies` are all 1.
PooledRisks pooled(std::span<const double> q, std::span<const double> copies);

}  // namespace actuarium
