#include "aggregate/enumeration/sharp_sum.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

SharpPart collect(const Law& total, size_t each) {
  Effort effort{each, 4 * each};
  return total.sharp_part(effort);
}

}  // namespace

SharpSum::SharpSum(const Law& total, size_t effort) : SharpSum(total.traits(), collect(total, effort)) {}

SharpSum::SharpSum(const Traits& traits, SharpPart part)
    : atoms_(part.atoms.without_zero()),
      mass_(atoms_.above(0)),
      missing_atoms_(traits.log_atoms > traits.log_zero
                         ? -std::exp(traits.log_atoms) * std::expm1(traits.log_zero - traits.log_atoms) -
                               mass_
                         : 0) {
  if (missing_atoms_ < 1e-13 * mass_) missing_atoms_ = 0;
  for (ShiftedLeaf& term : part.terms) {
    // Such a term is singular at 0 alone, as the rest is.
    if (term.shifts.size() == 0 || (term.leaf->traits().smooth && term.shifts.at.back() == 0)) continue;
    mass_ += term.shifts.total() * (1 - term.leaf_atoms.total());
    terms_.push_back({std::move(term.shifts), term.leaf, Staircase(std::move(term.leaf_atoms))});
  }
}

double SharpSum::at(Verb verb, double x) const {
  Accumulator sum;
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
    }
  }
  return sum.value();
}

Spectrum SharpSum::transform(const Contour& contour, double origin, double log_scale) const {
  Spectrum sum = atoms_.spikes().size() > 0 ? atoms_.spikes().transform(contour, origin, log_scale)
                                            : Spectrum(contour.count);
  for (const auto& [shifts, leaf, leaf_atoms] : terms_) {
    Spectrum claim = leaf->log_transform(contour);
    const double level = claim.re[0];
    if (level == -inf) continue;
    claim.add(-level).apply(ComplexMap::exp).noise += epsilon;
    if (leaf_atoms.spikes().size() > 0) claim.add(leaf_atoms.spikes().transform(contour, 0, level), -1);
    sum.add(claim.multiply(shifts.transform(contour, origin, log_scale - level)));
  }
  return sum;
}

size_t SharpSum::bytes() const {
  size_t total = atoms_.bytes();
  for (const Term& term : terms_) total += 2 * sizeof(double) * term.shifts.size();
  return total;
}

}  // namespace actuarium
