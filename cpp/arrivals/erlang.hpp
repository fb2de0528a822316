#pragma once

#include <span>

#include "support/constants.hpp"
#include "support/parameter.hpp"

namespace actuarium {

constexpr double largest_erlang_shape = 1e9;

// The cdf a and the limited mean b of an Erlang law.
void erlang_integrals(const double* t, Parameter shape, Parameter rate, double* a, double* b, size_t count);

struct Erlang {
  double shape, rate;
};

// By maximum likelihood. Intervals that are all alike give an infinite shape.
Erlang fit_erlang(std::span<const double> intervals);

}  // namespace actuarium
