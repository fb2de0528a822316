#pragma once

#include "life/contract.hpp"
#include "life/simd/table_years.hpp"
#include "life/values.hpp"
#include "life/year_tables.hpp"

namespace actuarium {

struct LifeOnTable {
  const YearTable* table;
  double age;  // from the table's start
  double multiple;
};

// Values dated payments on tables, several years at a time. Policies that are alike in their interest and
// growth share the discounted amounts.
class TableValuer {
 public:
  // NaN for a policy that it does not suit. With a ledger, the values by year are added to it.
  double value(StatusKind kind, const LifeOnTable& first, const LifeOnTable& second, const Contract& contract,
               const Ledger& ledger);

 private:
  // What depends on the contract alone, and so is often that of the policy before.
  struct Plan {
    Contract contract{};
    bool suits = false;
    double step = 1, count = 0, certain = 0;
    double last_time = 0;  // of a payment, from the start of cover
    double factor = 1;     // on the sum of the weights
  };

  void make_plan(const Contract& contract);
  void weigh(size_t years);

  const TableYearKernels& kernels_ = table_year_kernels();
  Plan plan_;
  Contract weighed_{};  // from the start of cover, and without its term
  size_t stride_ = 0;
  std::vector<double> weights_, in_order_, by_year_;
};

}  // namespace actuarium
