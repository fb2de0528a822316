#pragma once

#include "law/law.hpp"

namespace actuarium {

// The least x above `floor` at which the law reaches the level. The error is the half-width of an
// interval at whose ends the probabilities, allowing for their own errors, lie on either side of the level.
Estimate find_quantile(const Law& law, const Level& level, double floor, double guess);

struct Risk {
  Estimate value_at_risk, tvar;
};

Risk measure_risk(const Law& law, const Level& level);

}  // namespace actuarium
