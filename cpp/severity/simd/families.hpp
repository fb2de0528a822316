#pragma once

#include "law/verb.hpp"
#include "support/constants.hpp"
#include "support/dispatch.hpp"
#include "support/parameter.hpp"

namespace actuarium {

// Laws whose formulas run in vector lanes. Their two parameters are in the order of the Python classes.
enum class Family : std::uint8_t { exponential, lognormal, weibull, uniform, lomax, pareto };

struct FamilyKernels {
  bool (*covers)(Family, Verb);
  void (*evaluate)(Family, Verb, Parameter first, Parameter second, const double* x, double* out,
                   size_t count);
};

ACTUARIUM_DISPATCH(FamilyKernels, family_kernels)

}  // namespace actuarium
