#pragma once

#include "law/law.hpp"
#include "reinsurance/ramp.hpp"

namespace actuarium {

// The law of ramp(X), for a claim or a total.
LawPtr make_ramped(const LawPtr& base, const Ramp& ramp);

}  // namespace actuarium
