// Lay the risks end to end, each with the length -log(1 - q). A risk claims if a Poisson process of unit rate
// has a point on it, so an exponential step from the end of one claimant finds the next (Devroye 1986, VI.1).
#include "aggregate/risk_sampler.hpp"

namespace actuarium {

RiskSampler::RiskSampler(const std::vector<AlikeRisks>& risks) {
  Accumulator hazard;
  for (const AlikeRisks& alike : risks) {
    if (alike.copies != 1 || alike.q == 1) {
      groups_.push_back(alike);
      continue;
    }
    hazard.add(-std::log1p(-alike.q));
    amounts_.push_back(alike.amount);
    hazards_.push_back(hazard.value());
  }
}

double RiskSampler::draw(Random& random) const {
  Accumulator sum;
  double passed = 0;
  for (auto next = hazards_.begin(); next != hazards_.end(); passed = *next++) {
    next = std::upper_bound(next, hazards_.end(), passed - std::log(open_uniform(random)));
    if (next == hazards_.end()) break;
    sum.add(amounts_[next - hazards_.begin()]);
  }
  for (const auto& [amount, q, copies] : groups_)
    sum.add(amount * (q == 1 ? copies : draw_binomial(copies, q, 1 - q, random)));
  return sum.value();
}

}  // namespace actuarium
