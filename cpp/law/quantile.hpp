#pragma once

#include "law/law.hpp"

namespace actuarium {

// The least x above `floor` at which the law reaches the level. The error is the half-width of an
// interval at whose ends the probabilities, allowing for their own errors, lie on either side of the level.
Estimate find_quantile(const Law& law, const Level& level, double floor, double guess);
// With other probes than the law's own. It may stop at a bracket whose relative width is `narrow`.
Estimate find_quantile(const Law& law, const Level& level, double floor, double guess,
                       const std::function<Probe(double)>& probe, double narrow = 0);

// The quantile, if it is an end of the support or the atom at 0.
std::optional<Estimate> quantile_at_end(const Traits& traits, const Level& level);

// Uniform, with as many digits in either tail.
Level random_level(Random& random);

}  // namespace actuarium
