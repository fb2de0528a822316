#pragma once

#include "law/structure.hpp"
#include "support/random.hpp"

namespace actuarium {

// Draws the total of unlike risks in a time that grows with the claims, and not with the risks.
class RiskSampler {
 public:
  explicit RiskSampler(const std::vector<AlikeRisks>& risks);

  [[nodiscard]] double draw(Random& random) const;

 private:
  std::vector<double> amounts_, hazards_;
  std::vector<AlikeRisks> groups_;  // with several copies, or certain to claim
};

}  // namespace actuarium
