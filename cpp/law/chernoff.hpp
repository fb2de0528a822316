#pragma once

#include "law/law.hpp"

namespace actuarium {

// Less than e^-depth of the mass lies beyond `edge`, and past it the tail falls at `rate` or faster.
struct Edge {
  double edge, rate;
};

// `direction` is 1 for the upper tail and -1 for the lower.
Edge chernoff_edge(const Law& law, double direction, double depth);

}  // namespace actuarium
