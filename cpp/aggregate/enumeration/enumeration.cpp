// The outcomes of a total that are summed directly: its atoms, and those with just one continuous claim,
//
//   P(S <= x, enumerated) = sum of p_j [a_j <= x] + sum of w_j F_j(x - b_j),
//
// where F_j is the continuous part of one claim's cdf, and b_j the sum of the other claims. Their transform
// is taken out of the total's, and what is left has a continuous density, so its Fourier series converges
// faster (Abate and Whitt 1992 treat atoms so). The split is an identity, however much the budget leaves out.
// So the only errors are rounding and those of the claims' own cdfs.
#include "aggregate/enumeration/enumeration.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

// A budget pays for this many convolutions of full size. The early ones, of few claims, are far smaller.
constexpr size_t full_convolutions = 4;
// The rounding of the difference between the mass in all atoms and that in those enumerated.
constexpr double mass_rounding = 1e-13;

SingularPart collect(const Law& total, size_t each) {
  PairBudget budget{each, full_convolutions * each};
  return total.singular_part(budget);
}

}  // namespace

Enumeration::Enumeration(const Law& total, size_t budget)
    : Enumeration(total.traits(), collect(total, budget)) {}

Enumeration::Enumeration(const Traits& traits, SingularPart part)
    : atoms_(part.atoms.without_zero()),
      mass_(atoms_.above(0)),
      missing_atoms_(traits.has_positive_atoms()
                         ? -std::exp(traits.log_atoms) * std::expm1(traits.log_zero - traits.log_atoms) -
                               mass_
                         : 0) {
  if (missing_atoms_ < mass_rounding * mass_) missing_atoms_ = 0;
  for (ShiftedLeaf& term : part.terms) {
    // Such a term is singular at 0 alone, as the rest is.
    if (term.shifts.size() == 0 || (term.leaf->traits().smooth && term.shifts.at.back() == 0)) continue;
    mass_ += term.shifts.total() * (1 - term.leaf_atoms.total());
    terms_.push_back({std::move(term.shifts), term.leaf, CumulativeMasses(std::move(term.leaf_atoms))});
  }
}

Estimate Enumeration::at(Verb verb, double x) const {
  Accumulator sum;
  double error = 0;
  sum.add(atoms_.at(verb, x));
  std::vector<double> left, values, errors;
  for (const auto& [shifts, leaf, leaf_atoms] : terms_) {
    left.resize(shifts.size());
    values.resize(shifts.size());
    errors.assign(shifts.size(), 0);
    for (size_t i = 0; i < shifts.size(); ++i) left[i] = x - shifts.at[i];
    leaf->evaluate(verb, left, values, errors);
    const double continuous = verb == Verb::limited_mean ? 1 - leaf_atoms.above(0) : 0;
    for (size_t i = 0; i < shifts.size(); ++i) {
      sum.add(shifts.mass[i] * (values[i] - leaf_atoms.at(verb, left[i]) + continuous * shifts.at[i]));
      error += weighted(shifts.mass[i], errors[i]);
    }
  }
  return {sum.value(), error};
}

Spectrum Enumeration::transform(const Contour& contour, double origin, double log_scale) const {
  Spectrum sum = atoms_.points().size() > 0 ? atoms_.points().transform(contour, origin, log_scale)
                                            : Spectrum(contour.count);
  for (const auto& [shifts, leaf, leaf_atoms] : terms_) {
    Spectrum claim = leaf->log_transform(contour);
    const double level = claim.re[0];
    if (level == -inf) continue;
    claim.add(-level).apply(ComplexMap::exp).noise += epsilon;
    if (leaf_atoms.points().size() > 0) claim.add(leaf_atoms.points().transform(contour, 0, level), -1);
    sum.add(claim.multiply(shifts.transform(contour, origin, log_scale - level)));
  }
  return sum;
}

size_t Enumeration::bytes() const {
  size_t total = atoms_.bytes();
  for (const Term& term : terms_) total += 2 * sizeof(double) * term.shifts.size();
  return total;
}

}  // namespace actuarium
