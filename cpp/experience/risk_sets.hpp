// The lives at risk at each age of decrement, for records with exact ages.
#pragma once

#include <compare>

#include "experience/by_age.hpp"

namespace actuarium {

struct Exit {
  double age;
  std::uint32_t cause, record;

  auto operator<=>(const Exit&) const = default;
};

// One band of ages. Its decrements are in order, and `counts` has the lives at risk at each distinct age.
struct RiskSets {
  std::vector<Exit> exits;
  std::vector<std::int32_t> counts;
  std::vector<double> sums;  // of their weights and squared weights, in pairs; empty for weights of 1

  [[nodiscard]] Lives at_risk(size_t k) const {
    const double count = counts[k];
    return sums.empty() ? Lives{count, count, count} : Lives{count, sums[2 * k], sums[2 * k + 1]};
  }
};

// Bands in rising order. `lists` has the decrements, and every age lies from `youngest` to `oldest`.
std::vector<RiskSets> risk_sets(const Records& records, std::vector<std::vector<Exit>> lists, double youngest,
                                double oldest);

}  // namespace actuarium
