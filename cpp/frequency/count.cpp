#include "frequency/count.hpp"

#include <stdexcept>

#include "support/numeric.hpp"

namespace actuarium {

Traits count_traits(double lower, double upper, double log_zero, double mgf_limit) {
  return discrete_traits({.lower = lower,
                          .upper = upper,
                          .first_positive = std::max(lower, 1.0),
                          .log_zero = log_zero,
                          .unit = 1,
                          .declared_lattice = true,
                          .mgf_limit = mgf_limit});
}

Estimate Count::at(Verb verb, double x) const {
  const double k = cell_of(x, 1);
  if (plain(verb) == Verb::pmf) {
    const double log = x > snapped_up(k) ? -inf : traits_.upper == 0 ? 0 : log_mass(k);
    return {is_log(verb) ? log : std::exp(log)};
  }
  const Tails here = tails(k);
  if (verb == Verb::stop_loss) return {excess(k + 1) + (k + 1 - x) * here.upper};
  if (verb == Verb::limited_mean) return {(k == 0 ? 0 : partial_mean(k)) + x * here.upper};
  return {from_tails(verb, here)};
}

// The normal quantile, with Cornish and Fisher's term for skewness where that lengthens the upper tail.
double Count::rough_quantile(const Level& level) const {
  const Cumulants k = cumulants(3);
  if (k.variance() == 0) return k.mean();
  const double z = normal_quantile(level.below, level.above),
               skew = z > 1 ? k[3] / k.variance() * (z * z - 1) / 6 : 0;
  return std::clamp(k.mean() + z * std::sqrt(k.variance()) + std::max(skew, 0.0), traits_.lower,
                    traits_.upper);
}

Spectrum Count::pgf(Spectrum z) const {
  return std::move(log_pgf(std::move(z.apply(ComplexMap::log))).apply(ComplexMap::exp));
}

Spectrum Count::log_positive_pgf(Spectrum log_z) const {
  return without_atom_at_zero(log_pgf(std::move(log_z)), traits_.log_zero);
}

double Count::contagion() const {
  const Cumulants k = cumulants(2);
  return (k.variance() / k.mean() - 1) / k.mean();
}

double Count::compound_work(double /*cells*/, const TableCost& /*claims*/) const { return inf; }

Table Count::compound_table(const Table& /*claims*/, size_t /*cells*/) const {
  throw std::logic_error("this count has no table of its totals");
}

Spectrum Count::log_transform(const Contour& contour) const { return log_pgf(multiple_of_s(contour, -1)); }

Spectrum Count::log_positive_transform(const Contour& contour) const {
  const bool negligible = log_mgf(-contour.damping) - traits_.log_zero > log_beyond_rounding;
  return negligible ? log_transform(contour) : log_positive_pgf(multiple_of_s(contour, -1));
}

double Count::first_secondary_peak(double beyond) const { return first_peak_of_atoms(beyond, 1); }

double Count::log_modulus_bound(const Band& band) const { return log_mgf(-band.damping); }

Count::Range Count::range(double log_least) const {
  return {traits_.lower, quantile(Level::from_above(std::max(std::exp(log_least), smallest_normal))).value};
}

Table Count::table_above(double log_least) const {
  const Range kept = range(log_least);
  Table table{static_cast<size_t>(kept.first), std::vector<double>(static_cast<size_t>(kept.cells()))};
  parallel_blocks(table.mass.size(), 4096, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i)
      table.mass[i] = at(Verb::pmf, static_cast<double>(table.first + i)).value;
  });
  table.trim();
  return table;
}

SingularPart Count::singular_part(PairBudget& budget) const {
  const double log_negligible_mass = std::ceil(std::log(negligible_mass));
  if (range(log_negligible_mass).cells() - 1 > static_cast<double>(budget.each)) return {};
  const Table table = table_above(log_negligible_mass);
  PointMasses atoms{{}, table.mass};
  for (size_t i = 0; i < table.mass.size(); ++i) atoms.at.push_back(static_cast<double>(table.first + i));
  return {std::move(atoms), {}};
}

TableCost Count::table_cost() const {
  // A mass takes a few logs and an exponential.
  constexpr double work_per_mass = 300;
  const double cells = range(log_underflow).cells();
  return {cells, cells, work_per_mass * cells};
}

Table Count::tabulate() const { return table_above(log_underflow); }

}  // namespace actuarium
