#pragma once

#include "law/verb.hpp"
#include "support/constants.hpp"
#include "support/parameter.hpp"

namespace actuarium {

// One verb of one family, at `count` points. Each parameter may differ from point to point.
using VectorFormula = void (*)(const Parameter* parameters, const double* x, double* out, size_t count);

}  // namespace actuarium
