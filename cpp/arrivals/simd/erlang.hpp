#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"
#include "support/parameter.hpp"

namespace actuarium {

constexpr double longest_recursion = 100;

struct ErlangKernels {
  // A shape above `longest_recursion` gets NaN.
  void (*integrals)(const double* t, Parameter shape, Parameter rate, double* a, double* b, size_t count);
};

ACTUARIUM_DISPATCH(ErlangKernels, erlang_kernels)

}  // namespace actuarium
