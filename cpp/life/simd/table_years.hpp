#pragma once

#include "life/simd/hazards.hpp"
#include "life/simd/portfolio.hpp"

namespace actuarium {

constexpr size_t most_listed_periods = 366;

// A life on a table, whose years count from its whole age at the start of cover.
struct ListedLife {
  const double* alive;  // for years up to `years`, and then `alive_padding` zeros
  size_t years;
  double fraction;  // of its age at the start of cover
  double scale;     // which makes the share alive now 1
  double multiple, open_year;
  double settled_year, last_force;  // from that year on, the force is this, multiple included
  Fractional fractional;
};

struct ListedPayments {
  StatusKind kind;
  Benefit benefit;
  size_t per_year, years, stride;
  double step;
  const double* weights;    // [period * stride + year]; the stride is whole vectors
  double count;             // of payments
  double certain, reached;  // so many of the first are made with this probability
};

struct TableYearKernels {
  // The sum of the weights times their chances, or NaN if it cancels. `by_year`, if any, gets its parts.
  double (*by_years)(const ListedPayments&, const ListedLife& first, const ListedLife& second,
                     double* by_year);
};

ACTUARIUM_DISPATCH(TableYearKernels, table_year_kernels)

}  // namespace actuarium
