// A batch of policies, each valued by the quickest route that suits it.
#pragma once

#include "life/contract.hpp"
#include "life/mortality.hpp"

namespace actuarium {

// The arrays from `term` on are the fields of a Contract.
struct PolicyBatch {
  StatusKind kind;
  Benefit benefit;
  const MortalityBatch &first, &second;
  Interest interest;
  Array x, y, term, per_year, deferred, growth, increase, guaranteed, moment;

  [[nodiscard]] Shape shape() const;
};

// The result fills an array of the broadcast shape `whole`.
void present_values(const PolicyBatch& policies, const Shape& whole, double* out);

// The values of all the policies together, each times its amount, by the year of payment.
std::vector<double> values_by_year(const PolicyBatch& policies, const Array& amounts, const Shape& whole);

}  // namespace actuarium
