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

// Commutation columns with a cell for each period, a table after another. If `linear`, a life inside a cell
// has the weighted mean of that cell and the next, once both are discounted alike.
struct ColumnsView {
  const double* alive;
  const double* paid;           // from this cell on
  const double *cells, *reach;  // of each table: how many it has, and how far cover may go
  double first_table, stride;
  double growth;  // of 1 over a period
  bool linear;
  Parameter table, shift;
};

struct PortfolioKernels {
  void (*by_makeham)(const MakehamView&, const Policies&, double* out);
  void (*by_columns)(const ColumnsView&, const Policies&, double* out);
};

ACTUARIUM_DISPATCH(PortfolioKernels, portfolio_kernels)

}  // namespace actuarium
