#pragma once

#include "law/cumulative_masses.hpp"
#include "law/law.hpp"

namespace actuarium {

// The singular part of a total above 0, ready to be taken out of its transform and summed directly.
class Enumeration {
 public:
  Enumeration(const Law& total, size_t budget);

  [[nodiscard]] double mass() const { return mass_; }
  [[nodiscard]] const CumulativeMasses& atoms() const { return atoms_; }
  // The mass of the total's atoms that the budget did not reach.
  [[nodiscard]] double missing_atoms() const { return missing_atoms_; }
  // The step of a lattice that holds the atoms, or 0.
  [[nodiscard]] double unit() const { return common_unit(atoms_.points().at); }
  // For any verb but a log.
  [[nodiscard]] Estimate at(Verb verb, double x) const;
  // E(e^(-s (X - origin) - log_scale); X in this part)
  [[nodiscard]] Spectrum transform(const Contour& contour, double origin, double log_scale) const;
  [[nodiscard]] size_t bytes() const;

 private:
  Enumeration(const Traits& traits, SingularPart part);

  struct Term {
    PointMasses shifts;
    LawPtr leaf;
    CumulativeMasses leaf_atoms;
  };

  CumulativeMasses atoms_;
  std::vector<Term> terms_;
  double mass_, missing_atoms_;
};

}  // namespace actuarium
