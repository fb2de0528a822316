#pragma once

#include "law/formula.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

struct FamilyKernels {
  // For the family at this place in families/list.hpp. Null if it has no vector formula for the verb.
  VectorFormula (*formula)(size_t family, Verb verb);
};

ACTUARIUM_DISPATCH(FamilyKernels, family_kernels)

}  // namespace actuarium
