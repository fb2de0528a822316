#pragma once

#include "bindings/bridge.hpp"
#include "life/mortality.hpp"

namespace actuarium {

// A batch of laws or tables, with the Python arrays that own its numbers.
struct BoundMortality {
  std::array<Numbers, 6> owners;
  MortalityBatch batch;
};

}  // namespace actuarium
