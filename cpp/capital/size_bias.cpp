// The transform of a law weighted by its own size, through its structure. Tilted means add over independent
// parts, and that of a compound total is its claim's times z pgf'(z) / pgf(z) at the claim's transform z.
//
// A tilted mean divides by the very transform that is a factor of the total's. So where that is only
// rounding, it cancels in the product of the two.
// NOLINTBEGIN(misc-no-recursion): a tree is as deep as the user's model
#include "capital/size_bias.hpp"

#include "frequency/panjer_count.hpp"

namespace actuarium {
namespace {

Spectrum usable_log_transform(const Law& law, const Contour& contour) {
  Spectrum log = law.log_transform(contour);
  for (double& value : log.re) value = value == -inf ? log.re[0] - log_beyond_rounding : value;
  log.noise = 0;
  return log;
}

Spectrum biased_atoms(const Law& law, const Contour& contour, Spectrum log_divisor) {
  constexpr size_t most_masses = size_t{1} << 22U;
  PairBudget budget{most_masses, most_masses};
  PointMasses points = law.singular_part(budget).atoms;
  const double missing = std::abs(1 - points.total()), lower = law.traits().lower;
  for (size_t i = 0; i < points.size(); ++i) points.mass[i] *= points.at[i];
  Spectrum sum = points.transform(contour, lower);
  if (missing > exact_tolerance) sum.noise += missing / contour.damping;
  return std::move(
      sum.multiply(log_divisor.add_multiple_of_s(contour, lower).scale(-1).apply(ComplexMap::exp)));
}

bool adds_up(const Structure& structure) {
  using Kind = Structure::Kind;
  return structure.kind == Kind::sum || structure.kind == Kind::compound || structure.kind == Kind::risks;
}

Spectrum biased_over(const Law& law, const Contour& contour, const Spectrum& log_divisor) {
  const Structure structure = law.structure();
  if (adds_up(structure)) {
    return std::move(law.log_transform(contour)
                         .add(log_divisor, -1)
                         .apply(ComplexMap::exp)
                         .multiply(tilted_mean(law, contour)));
  }
  if (structure.kind == Structure::Kind::mixture) {
    Spectrum sum(contour.count);
    for (size_t i = 0; i < structure.parts.size(); ++i)
      sum.add(biased_over(*structure.parts[i], contour, log_divisor), structure.weights[i]);
    return sum;
  }
  return law.traits().discrete && structure.kind == Structure::Kind::single
             ? biased_atoms(law, contour, log_divisor)
             : size_biased_transform(law, contour, log_divisor);
}

// z pgf'(z) / pgf(z), from the count's masses.
Spectrum tilted_count(const Law& count, Spectrum z) {
  if (!count.table_cost().affordable()) return Spectrum(z.size(), undefined);
  Table masses = count.tabulate().dilated(static_cast<size_t>(std::llround(count.traits().unit)));
  Spectrum slope = z;
  spectral_kernels().power_series(masses.mass.data(), masses.mass.size(), z.re.data(), z.im.data(), z.size());
  for (size_t j = 0; j < masses.mass.size(); ++j) masses.mass[j] *= static_cast<double>(masses.first + j);
  spectral_kernels().power_series(masses.mass.data(), masses.mass.size(), slope.re.data(), slope.im.data(),
                                  z.size());
  return z.re[0] > least_probability ? std::move(slope.multiply(z.invert())) : Spectrum(z.size(), undefined);
}

Spectrum tilted_compound(const Law& count, const Law& claim, const Contour& contour) {
  if (count.traits().lower == count.traits().upper)
    return std::move(tilted_mean(claim, contour).scale(count.mean()));
  Spectrum log = usable_log_transform(claim, contour);
  const auto* family = dynamic_cast<const PanjerCount*>(&count);
  if (family == nullptr)
    return std::move(
        tilted_mean(claim, contour).multiply(tilted_count(count, std::move(log.apply(ComplexMap::exp)))));
  return std::move(size_biased(claim, contour)
                       .scale(count.mean())
                       .multiply(contagion_factor(family->contagion() * count.mean(),
                                                  std::move(log.apply(ComplexMap::expm1)))));
}

}  // namespace

Spectrum contagion_factor(double contagion_times_mean, Spectrum z_less_one) {
  return std::move(z_less_one.scale(-contagion_times_mean).add(1).invert());
}

Spectrum size_biased(const Law& law, const Contour& contour) {
  return biased_over(law, contour, Spectrum(contour.count));
}

Spectrum tilted_mean(const Law& law, const Contour& contour) {
  if (law.traits().lower == law.traits().upper) return Spectrum(contour.count, law.traits().lower);
  const Structure structure = law.structure();
  if (!adds_up(structure)) return biased_over(law, contour, usable_log_transform(law, contour));
  if (structure.count) return tilted_compound(*structure.count, *structure.parts[0], contour);
  Spectrum sum(contour.count);
  for (const LawPtr& part : structure.parts) sum.add(tilted_mean(*part, contour));
  for (const auto& [amount, q, copies] : structure.risks) {
    Spectrum z = multiple_of_s(contour, -amount);
    z.apply(ComplexMap::exp);
    Spectrum odds = z;
    sum.add(q < 1 ? z.multiply(odds.scale(q).add(1 - q).invert()) : Spectrum(z.size(), 1),
            copies * q * amount);
    checkpoint();
  }
  return sum;
}

}  // namespace actuarium
// NOLINTEND(misc-no-recursion)
