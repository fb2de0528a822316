#pragma once

#include "claims/verb.hpp"
#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// Laws whose formulas run in vector lanes. Their two parameters are in the order of the Python classes.
// `bessel` is a Poisson total of exponential claims (mean, rate).
enum class Family : std::uint8_t { exponential, lognormal, weibull, uniform, lomax, pareto, bessel };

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
