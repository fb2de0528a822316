#pragma once

#include "law/formula.hpp"
#include "severity/simd/likelihood.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

struct FamilyKernels {
  // For the family at this place in families/list.hpp. Null if it has no vector formula for the verb.
  VectorFormula (*formula)(size_t family, Verb verb);
  // Likewise.
  LogDensitySum (*log_density_sum)(size_t family);
};

ACTUARIUM_DISPATCH(FamilyKernels, family_kernels)

}  // namespace actuarium
