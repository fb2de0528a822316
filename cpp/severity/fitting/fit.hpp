#pragma once

#include "severity/families.hpp"
#include "severity/fitting/claim_sets.hpp"

namespace actuarium {

enum class FitOutcome : std::uint8_t {
  converged,
  no_maximum,  // the likelihood goes on rising, or is level
  no_claims,
  one_amount,  // too little for two parameters
  all_censored,
  too_small,  // for the support
  too_large,
  impossible,  // at every point that was tried
};

// The parameters are those of a law in every case, though perhaps only the best point found.
struct Fit {
  FitOutcome outcome = FitOutcome::no_claims;
  Point parameters{};
  double log_likelihood = -inf, claims = 0;
  std::array<Point, most_parameters> covariance{};  // the inverse of the observed information
  Point drift{};                                    // -1 or 1 for a parameter that runs away
  double culprit = 0;                               // the amount outside the support
};

// A parameter is free if it is NaN in `held`. A `guess` is tried before the family's own starts.
Fit fit_family(const SeverityFamily& family, const ClaimSet& claims, const Point& held,
               const std::optional<Point>& guess);

}  // namespace actuarium
