// Classical approximations to a total, each from its cumulants.
#pragma once

#include "law/law.hpp"

namespace actuarium {

// Edgeworth's series with 0, 1 or 2 orders beyond the normal law.
LawPtr make_hankel_series(const LawPtr& total, int orders);
LawPtr make_normal_power(const LawPtr& total);
LawPtr make_bessel_series(const LawPtr& total);

}  // namespace actuarium
