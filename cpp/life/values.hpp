// The present value of any contract on any status, by its definition.
#pragma once

#include "life/contract.hpp"
#include "life/status.hpp"

namespace actuarium {

constexpr double most_ledger_years = 1e4;

// Values by the year of payment, from year 0. Each is multiplied by `scale`, and its time moved by `offset`.
struct Ledger {
  std::vector<double>* years = nullptr;
  double scale = 1, offset = 0;

  explicit operator bool() const { return years != nullptr; }
  // A payment on an anniversary belongs to the year that it ends if it is `late`, and else to the next.
  void add(double t, bool late, double value) const;
  // For successive years, from a whole time on.
  void add_years(double t, double factor, std::span<const double> values) const;
};

// An annuity pays 1 a year while the status holds; an insurance, 1 at the end of the period in which it
// fails.
double present_value(const Status& status, const Contract& contract, const Ledger& ledger = {});

}  // namespace actuarium
