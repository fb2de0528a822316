#pragma once

#include "bindings/bridge.hpp"
#include "life/discount.hpp"

namespace actuarium {

struct YieldCurves {
  std::vector<YieldCurve> each;
  double last_term = 0;
};

// Python's `Discount`: the curves or None, and the two arrays of an Interest.
using GivenInterest = std::tuple<std::optional<std::shared_ptr<YieldCurves>>, Numbers, Numbers>;

inline Interest view(const GivenInterest& given) {
  const auto& [curves, rates, since] = given;
  return {curves && *curves ? &(*curves)->each : nullptr, view(rates), view(since)};
}

}  // namespace actuarium
