// The choice of route for each question put to a total:
//   directly     at and below the first positive point of the support, where only the fewest claims can lie
//   lattice/     a table of all the masses, if the total lies on a lattice and the table is affordable
//   series/      Fourier inversion of the transform, with the jumps left to enumeration/
// Where both a table and a series are possible, the cheaper is tried first, and the other if that falls
// short.
#include "aggregate/total.hpp"

#include "support/numeric.hpp"

namespace actuarium {

// The total is an atom if all its claims are, which has the probability pgf(the claim's mass in atoms).
Traits compound_traits(const Law& count, const Traits& claim, double log_zero, double tolerance) {
  const Traits& number = count.traits();
  return {.lower = number.lower * claim.lower,
          .upper = number.upper * claim.upper,
          .first_positive = claim.lower > 0 ? number.first_positive * claim.lower : claim.first_positive,
          .log_zero = log_zero,
          .log_atoms = claim.log_atoms > claim.log_zero ? std::max(count.log_mgf(claim.log_atoms), log_zero)
                                                        : log_zero,
          .discrete = claim.discrete,
          .unit = claim.unit,
          .declared_lattice = claim.declared_lattice,
          .exponentials = false,
          .smooth = claim.smooth,
          .mode = claim.mode,
          .mgf_limit = claim.mgf_limit,
          .tail_index = claim.tail_index,
          .tolerance = claim.declared_lattice ? std::min(tolerance, exact_tolerance) : tolerance,
          .inherited_error = claim.inherited_error};
}

TableCost Total::table_cost() const {
  if (traits_.unit == 0) return no_table;
  return table_cost_.get([&] { return count_table_cost(); });
}

// A series is tried as long as it is cheaper than the table. A lattice that the user gave is likely to
// be asked for every mass, and has empty cells that only a table gives as 0.
Total::Route Total::route() const {
  // In multiply-adds: one term of a series; a table that takes a millisecond; one that takes a fraction of a
  // second.
  constexpr double work_per_term = 5000, quick_table = 5e6, declared_table = 1e9;
  const TableCost cost = table_cost();
  if (!cost.affordable())
    return {.table_first = false, .table_possible = false, .most_terms = longest_series};
  const double terms = std::clamp<double>(cost.work / work_per_term, 2 * shortest_series, longest_series);
  return {.table_first = cost.work <= (traits_.declared_lattice ? declared_table : quick_table),
          .table_possible = true,
          .most_terms = static_cast<size_t>(terms)};
}

const MassTable& Total::table() const {
  return table_.get([&] { return MassTable(tabulate(), traits_.unit, table_error_); });
}

std::optional<Estimate> Total::known_directly(Verb verb, double x) const {
  if (const auto known = outside(verb, x)) return Estimate{*known};
  const auto from_log = [&](double log) { return Estimate{is_log(verb) ? log : std::exp(log)}; };
  const double start = traits_.first_positive;
  const bool atom_at_start = start > 0 && traits_.log_atoms > traits_.log_zero;
  const bool at_start = atom_at_start && snapped_up(x) >= start && x <= snapped_up(start);
  if (plain(verb) == Verb::pdf) {
    return x > start ? std::nullopt : std::optional(from_log(x == start ? log_at_start(Verb::logpdf) : -inf));
  }
  if (plain(verb) == Verb::pmf) {
    if (x == 0) return from_log(traits_.log_zero);
    if (at_start) return from_log(log_at_start(Verb::logpmf));
    const bool between = traits_.unit > 0 && x > snapped_up(cell_of(x, traits_.unit) * traits_.unit);
    if (snapped_up(x) < start || between || traits_.log_atoms == traits_.log_zero) return from_log(-inf);
    return traits_.unit > 0 ? std::nullopt : std::optional(mass_off_lattice(verb, x));
  }
  if (x > start && !at_start) return std::nullopt;
  if (verb == Verb::limited_mean) return Estimate{x * traits_.positive_mass()};
  if (verb == Verb::stop_loss) return Estimate{mean() - x * traits_.positive_mass()};
  const double below =
      at_start ? std::min(log_add(traits_.log_zero, log_at_start(Verb::logpmf)), 0.0) : traits_.log_zero;
  // The complement of so large a probability would lose three digits.
  constexpr double log_nearly_certain = -1e-3;
  if (plain(verb) == Verb::sf && at_start && below > log_nearly_certain) return std::nullopt;
  return from_log(plain(verb) == Verb::cdf ? below : log_complement(below));
}

// The atoms that were not enumerated might all lie at x.
Estimate Total::mass_off_lattice(Verb verb, double x) const {
  const auto enumerated = cache_.enumeration(*this, longest_series);
  const double mass = enumerated->atoms().at(Verb::pmf, x), doubt = enumerated->missing_atoms();
  return is_log(verb) ? Estimate{std::log(mass), weighted(doubt, 1 / mass)} : Estimate{mass, doubt};
}

void Total::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                     std::span<double> error) const {
  // In multiply-adds: a point far enough from the others to need a series of its own.
  constexpr double work_per_point = 2e7;
  constexpr size_t many_points = 64;
  Route way = route();
  way.table_first = way.table_first || (way.table_possible && traits_.declared_lattice &&
                                        table_cost().work <= work_per_point * static_cast<double>(x.size()));
  // Most masses of a wide lattice lie outside its table.
  const MassTable* masses =
      verb == Verb::pmf && way.table_first && x.size() > many_points ? &table() : nullptr;
  std::optional<Inversion> inversion;
  const auto inside = [&](double point) {
    if (way.table_first) {
      if (const auto listed = table().at(verb, point)) return *listed;
    }
    // After a table, the series is needed only for logs past underflow.
    if (!inversion) inversion.emplace(*this, cache_, way.table_first ? long_series : way.most_terms);
    const Estimate result = inversion->at(verb, point);
    if (!way.table_possible || relative_error(verb, result) <= traits_.tolerance) return result;
    way.table_first = true;
    const bool empty = verb == Verb::logpmf && result.value == -inf && table().in_gap(point);
    return table().at(verb, point).value_or(empty ? Estimate{-inf} : result);
  };
  for (size_t i = 0; i < x.size(); ++i) {
    if (masses != nullptr && masses->beyond(x[i])) {
      out[i] = 0;
      continue;
    }
    const std::optional<Estimate> known = known_directly(verb, x[i]);
    const Estimate result = known ? *known : inside(x[i]);
    out[i] = result.value;
    error[i] = result.error;
    if ((i + 1) % many_points == 0) checkpoint();
  }
}

Estimate Total::quantile(const Level& level) const {
  return route().table_first && level.tail() >= least_probability ? table().quantile(level)
                                                                  : Law::quantile(level);
}

Probe Total::probe(double x, const Level& level, bool alone) const {
  if (const auto known = known_directly(level.upper() ? Verb::sf : Verb::cdf, x)) return {*known, {}};
  const Route way = route();
  if (!way.table_first) {
    const Probe found =
        Inversion(*this, cache_, alone ? std::min(way.most_terms, search_terms_) : way.most_terms)
            .probe(x, level, alone);
    const auto [probability, error] = found.probability;
    const double enough =
        traits_.unit > traits_.tolerance * x ? exact_tolerance : probe_share * traits_.tolerance;
    if (!way.table_possible ||
        error <= std::max(enough * level.tail(), alone ? std::abs(probability - level.tail()) : 0))
      return found;
  }
  return table().probe(x, level);
}

double Total::atom_near(double x) const {
  if (traits_.unit > 0 || traits_.log_atoms == traits_.log_zero) return Law::atom_near(x);
  const auto enumerated = cache_.enumeration(*this, 0);
  const PointMasses& atoms = enumerated->atoms().points();
  const size_t count = atoms.count_to(snapped_up(x));
  return count > 0 && atoms.at[count - 1] >= x ? atoms.at[count - 1] : x;
}

}  // namespace actuarium
