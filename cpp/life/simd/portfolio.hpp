// Present values of many policies side by side. A policy that a kernel does not suit gets NaN.
#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"
#include "support/parameter.hpp"

namespace actuarium {

enum class Benefit : std::uint8_t { annuity_due, annuity_in_arrears, insurance };

// `per_year` is finite, and the same for all.
struct Policies {
  Benefit benefit;
  Parameter x, delta, term, per_year, deferred;
  size_t count;
};

struct MakehamView {
  Parameter a, b, c, multiple, shift;
};

// Commutation columns with a cell for each period. Each comes as a pair: for a life at the start of the
// cell, and for one at its end, discounted alike. A life in between has their weighted mean, if `linear`.
struct ColumnsView {
  const double* alive[2];
  const double* paid[2];  // from this cell on
  double first_age, cells;
  bool linear, closed;
};

struct PortfolioKernels {
  void (*by_makeham)(const MakehamView&, const Policies&, double* out);
  void (*by_columns)(const ColumnsView&, const Policies&, double* out);
};

ACTUARIUM_DISPATCH(PortfolioKernels, portfolio_kernels)

}  // namespace actuarium
