#pragma once

#include "claims/verb.hpp"
#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// Laws whose formulas run in vector lanes. Their two parameters are in the order of the Python classes.

enum class Family : std::uint8_t { exponential, lognormal, weibull, uniform, lomax, pareto };

// One value for all points, or one for each.
struct Parameter {
  const double* values;
  bool varies;
};

struct FamilyKernels {
  bool (*covers)(Family, Verb);
  void (*evaluate)(Family, Verb, Parameter first, Parameter second, const double* x, double* out,
                   size_t count);
};

ACTUARIUM_DISPATCH(FamilyKernels, family_kernels)

}  // namespace actuarium
