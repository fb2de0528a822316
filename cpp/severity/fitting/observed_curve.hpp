#pragma once

#include "law/law.hpp"
#include "severity/fitting/claim_sets.hpp"

namespace actuarium {

// The product-limit estimate of the law of the claims, given that they reach the least truncation point.
struct ObservedCurve {
  std::vector<double> at, mass, sf;  // the sf is that just above each amount
  double claims = 0, end = 0;        // `end` is the furthest that any claim is known to reach
};

// A class has its mass at its upper edge.
ObservedCurve observed_curve(const ClaimSet& claims);

struct Distances {
  double kolmogorov_smirnov, anderson_darling;
};

Distances distances(const Law& law, const ClaimSet& claims);

}  // namespace actuarium
