#pragma once

#include "life/contract.hpp"
#include "life/values.hpp"
#include "life/year_tables.hpp"

namespace actuarium {

struct LifeOnTable {
  const YearTable* table;
  double age;  // from the table's start
  double multiple;

  bool operator==(const LifeOnTable&) const = default;
};

// Values dated payments on tables, several years at a time. Policies that are alike in their interest and
// growth share the discounted amounts.
class TableValuer {
 public:
  // NaN for a policy that it does not suit. With a ledger, the values by year are added to it.
  double value(StatusKind kind, const LifeOnTable& first, const LifeOnTable& second, const Contract& contract,
               const Ledger& ledger);

 private:
  void weigh(const Contract& contract, size_t years);

  Contract weighed_{};
  size_t stride_ = 0;
  std::vector<double> weights_, in_order_, by_year_;
};

}  // namespace actuarium
