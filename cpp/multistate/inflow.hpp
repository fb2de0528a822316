// Lives who enter as a Poisson process, and leave independently (van Klinken 2b and 5).
#pragma once

#include "law/law.hpp"
#include "life/discount.hpp"
#include "life/mortality.hpp"
#include "multistate/select_force.hpp"

namespace actuarium {

// The inflow is a force by time. The outflow is one by time, or by the time since entry.
struct Inflow {
  Mortality entrants, leaving;
  bool by_duration;
  // If set, this is the outflow; `leaving` is then that of one entrant, by duration, for its kinks.
  const SelectForce* select = nullptr;

  // The expected number of entrants who are still there at time t.
  [[nodiscard]] double staying(double t) const;
  // The total value of 1 a year paid to each entrant until they leave, or the term ends.
  [[nodiscard]] LawPtr present_value(double term, const Discount& discount, double tolerance) const;
};

}  // namespace actuarium
