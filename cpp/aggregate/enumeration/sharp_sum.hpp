#pragma once

#include "law/law.hpp"
#include "law/staircase.hpp"

namespace actuarium {

// The sharp part of a total above 0, ready to be taken out of its transform and summed directly.
class SharpSum {
 public:
  SharpSum(const Law& total, size_t effort);

  [[nodiscard]] double mass() const { return mass_; }
  [[nodiscard]] const Staircase& atoms() const { return atoms_; }
  // The mass of the total's atoms that the effort did not reach.
  [[nodiscard]] double missing_atoms() const { return missing_atoms_; }
  // For any verb but a log.
  [[nodiscard]] double at(Verb verb, double x) const;
  // E(e^(-s (X - origin) - log_scale); X in this part)
  [[nodiscard]] Spectrum transform(const Contour& contour, double origin, double log_scale) const;
  [[nodiscard]] size_t bytes() const;

 private:
  SharpSum(const Traits& traits, SharpPart part);

  struct Term {
    Spikes shifts;
    LawPtr leaf;
    Staircase leaf_atoms;
  };

  Staircase atoms_;
  std::vector<Term> terms_;
  double mass_, missing_atoms_;
};

}  // namespace actuarium
