#pragma once

#include "law/law.hpp"
#include "life/mortality.hpp"

namespace actuarium {

// The future lifetime T of a life aged x, or its whole years K. The law's curve must outlive the result.
LawPtr make_lifetime(const Mortality& law, double x, bool curtate);

}  // namespace actuarium
