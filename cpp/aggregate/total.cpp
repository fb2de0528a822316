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
  const TableCost cost = table_cost();
  if (!cost.affordable()) return {false, false, longest_series};
  const auto terms =
      static_cast<size_t>(std::clamp(cost.work / 5000, 512.0, static_cast<double>(longest_series)));
  return {cost.work <= (traits_.declared_lattice ? 1e9 : 5e6), true, terms};
}

const Atoms& Total::table() const {
  return *table_.get([&] { return make_lattice(tabulate(), traits_.unit, true); });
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
  if (plain(verb) == Verb::sf && at_start && below > -1e-3) return std::nullopt;
  return from_log(plain(verb) == Verb::cdf ? below : log_complement(below));
}

Estimate Total::mass_off_lattice(Verb verb, double x) const {
  const auto sharp = cache_.sharp_sum(*this, longest_series);
  const double mass = sharp->atoms().at(Verb::pmf, x), doubt = sharp->missing_atoms();
  return is_log(verb) ? Estimate{std::log(mass), weighted(doubt, 1 / mass)} : Estimate{mass, doubt};
}

// Nothing for a log that the table cannot tell from underflow.
std::optional<Estimate> Total::from_table(Verb verb, double x) const {
  const Atoms& atoms = table();
  const double value = atoms.value(verb, x);
  if (!is_log(verb)) return Estimate{value, table_error_ * value};
  if (value > -690) return Estimate{value, table_error_ * (verb == Verb::logpmf ? 1 : std::min(-value, 1.0))};
  const double reach = 64 * traits_.unit;
  const bool empty_cell =
      verb == Verb::logpmf && value == -inf &&
      std::min(atoms.value(Verb::cdf, x - reach), atoms.value(Verb::sf, x + reach)) > 1e-200;
  return empty_cell ? std::optional(Estimate{-inf}) : std::nullopt;
}

void Total::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                     std::span<double> error) const {
  Route way = route();
  way.table_first = way.table_first || (way.table_possible && traits_.declared_lattice &&
                                        table_cost().work <= 2e7 * static_cast<double>(x.size()));
  // Most masses of a wide lattice lie outside its table.
  const Spikes* tabled = verb == Verb::pmf && way.table_first && x.size() > 64 ? &table().spikes() : nullptr;
  std::optional<Inversion> inversion;
  const auto inside = [&](double point) {
    if (way.table_first) {
      if (const auto listed = from_table(verb, point)) return *listed;
    }
    if (!inversion) inversion.emplace(*this, cache_, way.table_first ? 32768 : way.most_terms);
    const Estimate result = inversion->at(verb, point);
    if (!way.table_possible || relative_error(verb, result) <= traits_.tolerance) return result;
    way.table_first = true;
    const bool empty = verb == Verb::logpmf && result.value == -inf && table().value(Verb::pmf, point) == 0 &&
                       std::min(table().value(Verb::cdf, point), table().value(Verb::sf, point)) > 0;
    return from_table(verb, point).value_or(empty ? Estimate{-inf} : result);
  };
  for (size_t i = 0; i < x.size(); ++i) {
    if (tabled != nullptr &&
        (x[i] > tabled->at.back() + traits_.unit || x[i] < tabled->at.front() - traits_.unit)) {
      out[i] = 0;
      continue;
    }
    const std::optional<Estimate> known = known_directly(verb, x[i]);
    const Estimate result = known ? *known : inside(x[i]);
    out[i] = result.value;
    error[i] = result.error;
    if (i % 64 == 63) checkpoint();
  }
}

Estimate Total::quantile(const Level& level) const {
  if (!route().table_first || level.tail() < 1e-300) return Law::quantile(level);
  // The table's rounding must not break an exact tie.
  return table().quantile({level.below, level.above, level.slack + 1e-13 * level.tail()});
}

Probe Total::probe(double x, const Level& level, bool alone) const {
  const Verb verb = level.upper() ? Verb::sf : Verb::cdf;
  if (const auto known = known_directly(verb, x)) return {*known, {}};
  const Route way = route();
  if (!way.table_first) {
    const Probe found =
        Inversion(*this, cache_, alone ? std::min(way.most_terms, search_terms_) : way.most_terms)
            .probe(x, level, alone);
    const auto [probability, error] = found.probability;
    const double enough = traits_.unit > traits_.tolerance * x ? exact_tolerance : 0.2 * traits_.tolerance;
    if (!way.table_possible ||
        error <= std::max(enough * level.tail(), alone ? std::abs(probability - level.tail()) : 0))
      return found;
  }
  const double probability = table().value(verb, x);
  return {{probability, 1e-13 * probability}, {table().value(Verb::pmf, x) / traits_.unit}};
}

double Total::atom_near(double x) const {
  if (traits_.unit > 0 || traits_.log_atoms == traits_.log_zero) return Law::atom_near(x);
  const auto sharp = cache_.sharp_sum(*this, 0);
  const Spikes& atoms = sharp->atoms().spikes();
  const size_t count = atoms.count_to(snapped_up(x));
  return count > 0 && atoms.at[count - 1] >= x ? atoms.at[count - 1] : x;
}

}  // namespace actuarium
