#pragma once

#include "law/law.hpp"
#include "reinsurance/ramp.hpp"

namespace actuarium {

// E (ramp(X) - centre)^order, to the tolerance of its own size or of `least`.
struct RampMoment {
  Ramp ramp;
  double centre;
  int order;
  double tolerance, least;

  [[nodiscard]] double at(double x) const {
    const double distance = ramp(x) - centre;
    double power = 1;
    for (int k = 0; k < order; ++k) power *= distance;
    return power;
  }
  [[nodiscard]] double allowed(double value) const { return tolerance * std::max(std::abs(value), least); }
};

// A law whose own moments have too few digits to give those of a ramp.
class WithRampMoments {
 public:
  [[nodiscard]] virtual Estimate ramp_moment(const RampMoment& moment) const = 0;

 protected:
  ~WithRampMoments() = default;
};

Estimate moment_of(const LawPtr& base, const RampMoment& moment);

// The cumulants of ramp(X), which is the law `ramped`.
Cumulants ramped_cumulants(const Law& ramped, const LawPtr& base, const Ramp& ramp, int order);

}  // namespace actuarium
