#pragma once

#include "law/family.hpp"

namespace actuarium {

// Those of families/list.hpp.
const std::vector<Family>& severity_families();

LawPtr make_exponential(double rate);

}  // namespace actuarium
