// Present values for one life. Cover runs from `deferred` for `term` years; `per_year` may be infinite.
#pragma once

#include "life/mortality.hpp"

namespace actuarium {

struct Contract {
  double x, delta, term, per_year, deferred;
};

// 1 a year while alive, at the start of each period or at its end.
double annuity(const Mortality& law, const Contract& contract, bool in_arrears);
// 1 at the end of the period of death.
double insurance(const Mortality& law, const Contract& contract);

}  // namespace actuarium
