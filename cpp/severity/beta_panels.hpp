// The density of a mixture of many beta laws, as polynomials in v = log x.
#pragma once

#include <span>
#include <vector>

#include "support/gauss.hpp"

namespace actuarium {

// A beta law on [0, exposure]. The weights of a mixture add up to 1.
struct BetaEvent {
  double weight, mean, exposure, a, b;
};

struct DensityPanel {
  double left, width;
  GaussRule::Samples density{};  // of v, at the nodes of the Gauss rule
  double error = 0;              // of the mass up to a point inside
};

struct BetaPanels {
  std::vector<DensityPanel> panels;  // end to end
  // The mass below the first panel, where each event's cdf is a power of x; and the range of those powers.
  double below = 0, least_power = inf, greatest_power = 0;
  double dropped = 0;  // the most that is missing from either tail
};

// Probabilities of either tail keep the relative error `tolerance`, down to `least_tail`.
BetaPanels beta_panels(std::span<const BetaEvent> events, double tolerance, double least_tail);

}  // namespace actuarium
