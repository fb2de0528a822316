// Many fixed sums plus some small claims have a cdf like a staircase with worn steps, which neither a series
// nor one grid can follow cheaply. But
//
//   P(A + R > x) = sum over the atoms a of A of P(A = a) P(R > x - a),
//
// and so for the other verbs. The rest R answers on its own scale. All terms are positive, so the sum has the
// relative error of the rest's answers.
#include "aggregate/enumeration/shifted_rest.hpp"

#include "aggregate/enumeration/paired_atoms.hpp"
#include "aggregate/lattice/lattice_atoms.hpp"
#include "aggregate/total.hpp"
#include "law/quantile.hpp"

namespace actuarium {

namespace {

struct Split {
  std::vector<LawPtr> large, small;
};

// The discrete parts that are spread much more widely than all the others, if there are any.
std::optional<Split> split_by_size(std::span<const LawPtr> parts) {
  constexpr double least_ratio = 8, tail = 0.01;
  std::vector<std::pair<double, LawPtr>> by_spread;
  for (const LawPtr& part : parts) {
    const double high = part->rough_quantile(Level::from_above(tail * part->traits().positive_mass()));
    by_spread.emplace_back(high - part->rough_quantile(Level::from_below(tail)), part);
  }
  std::ranges::stable_sort(by_spread, std::greater(), &std::pair<double, LawPtr>::first);
  for (size_t last = 0; last + 1 < by_spread.size() && by_spread[last].second->traits().discrete; ++last) {
    if (!(by_spread[last].first > least_ratio * by_spread[last + 1].first)) continue;
    Split split;
    for (size_t i = 0; i < by_spread.size(); ++i)
      (i <= last ? split.large : split.small).push_back(by_spread[i].second);
    return split;
  }
  return std::nullopt;
}

// Nothing unless the atoms are few, and about `least_step` apart or more.
std::optional<AtomList> sparse_atoms(const Law& law, double least_step) {
  constexpr size_t most_pairs = 32768, most_atoms = 2 * most_pairs;
  const std::optional<Part> tree = decompose(law);
  if (!tree || tree->any([](const Part& part) { return part.has_density; }) || tree->has_layers())
    return std::nullopt;
  std::optional<AtomList> list = all_listed_atoms(*tree, most_pairs, inf);
  // An FFT leaves noise where there is no mass.
  const double least_mass = list ? 1e-24 : 1e-15;
  if (!list && law.traits().unit >= least_step) list = atoms_on_lattice(*tree, inf, 4 * most_atoms);
  if (!list) return std::nullopt;
  AtomList kept{.error = list->error};
  double dropped = 0;
  for (size_t i = 0; i < list->atoms.size(); ++i) {
    const double mass = list->atoms.mass[i];
    if (mass > least_mass) kept.atoms.append({{list->atoms.at[i]}, {mass}}, 1);
    dropped += mass > least_mass ? 0 : mass;
  }
  kept.error += std::abs(dropped);
  const std::vector<double>& at = kept.atoms.at;
  const bool sparse = at.size() > 1 && at.size() <= most_atoms &&
                      at.back() - at.front() >= least_step * static_cast<double>(at.size());
  return sparse ? std::optional(std::move(kept)) : std::nullopt;
}

}  // namespace

// A rest that spans several steps wears them away, and one grid can follow what is left.
std::optional<ShiftedRest> ShiftedRest::of(std::span<const LawPtr> parts, double tolerance) {
  constexpr size_t most_parts = 16;
  const bool exact = std::ranges::all_of(parts,
                                         [](const LawPtr& part) { return part->traits().declared_lattice; }),
             layered = std::ranges::any_of(parts, [](const LawPtr& part) { return part->traits().layered; });
  const std::optional<Split> split =
      parts.size() > most_parts || exact || layered ? std::nullopt : split_by_size(parts);
  if (!split) return std::nullopt;
  const LawPtr rest = make_sum(split->small, tolerance);
  std::optional<AtomList> shifts =
      sparse_atoms(*make_sum(split->large, tolerance), 2 * rest->landmarks().median);
  return shifts ? std::optional(ShiftedRest(std::move(shifts->atoms), shifts->error, rest)) : std::nullopt;
}

Estimate ShiftedRest::sum(const Goal& goal, Verb verb, double x) const {
  std::vector<double> left(shifts_.size()), values(left.size()), errors(left.size());
  // The subtraction loses the digits by which an argument counts as an atom of the rest.
  const double reach = rest_->traits().has_positive_atoms() ? snapped_up(x) : x;
  for (size_t i = 0; i < left.size(); ++i)
    left[i] = std::abs(x - shifts_.at[i]) <= snap * x ? 0 : reach - shifts_.at[i];
  rest_->evaluate_to(goal, verb, left, values, errors);
  Accumulator total;
  double error = missing_ * (verb == Verb::stop_loss      ? shifts_.at.back() + rest_->mean()
                             : verb == Verb::limited_mean ? x
                                                          : 1);
  for (size_t i = 0; i < left.size(); ++i) {
    total.add(shifts_.mass[i] * (values[i] + (verb == Verb::limited_mean ? shifts_.at[i] : 0)));
    error += shifts_.mass[i] * errors[i];
  }
  return {total.value(), error + rest_->traits().inherited_error * total.value()};
}

// A first glance at the sum tells which of the rest's far tails are too small to matter.
// NOLINTNEXTLINE(misc-no-recursion): once
Estimate ShiftedRest::at(const Goal& goal, Verb verb, double x) const {
  constexpr double rough = 0.1, least_tail = 1e-10;
  const double scale = plain(verb) == Verb::pdf                              ? 1 / x
                       : plain(verb) == Verb::cdf || plain(verb) == Verb::sf ? 1
                                                                             : x;
  const Estimate glance = sum({rough, rough, least_tail * scale}, plain(verb), x);
  if (is_log(verb) && plain(verb) != Verb::pdf && glance.value > 0.5) {
    const Estimate other = at(goal, verb == Verb::logcdf ? Verb::sf : Verb::cdf, x);
    return {std::log1p(-other.value), other.error / (1 - other.value)};
  }
  const double negligible = std::max(goal.negligible / 2, goal.aim * (glance.value - glance.error) / 4);
  const Estimate found =
      glance.error <= negligible ? glance : sum({goal.enough / 2, goal.aim / 2, negligible}, plain(verb), x);
  return is_log(verb) ? Estimate{std::log(found.value), found.error / found.value} : found;
}

// The step that holds the quantile is found first. Within it the search measures from the step's start.
Estimate ShiftedRest::quantile(const Law& whole, double tolerance, const Level& level) const {
  const Verb verb = level.upper() ? Verb::sf : Verb::cdf;
  const auto probe = [&](double x) -> Probe {
    constexpr double rough = 0.01;
    const Estimate density = sum({inf, rough, rough * level.tail() / x}, Verb::pdf, x);
    const Estimate glance = sum({rough, rough, rough * level.tail()}, verb, x);
    if (std::abs(glance.value - level.tail()) >= 4 * glance.error) return {glance, density};
    // What matters is the error over the slope, which on a step is steep.
    constexpr double steepest = 1e3, share = 1.0 / 16;
    const double steepness =
        std::clamp((density.value - 2 * density.error) * x / level.tail(), 1.0, steepest);
    return {sum({tolerance / 4, share * tolerance, share * tolerance * steepness * level.tail()}, verb, x),
            density};
  };
  const auto short_of = [&](double x) {
    const Estimate found = probe(x).probability;
    return level.surplus(found.value) < -found.error;
  };
  const auto next = std::ranges::partition_point(shifts_.at, short_of);
  if (next != shifts_.at.end() && short_of(*next * (1 - 4 * snap))) {
    const Estimate found = probe(*next).probability;
    if (level.surplus(found.value) >= found.error) return {*next};
  }
  const double floor = next == shifts_.at.begin() ? whole.traits().lower : *(next - 1);
  const double guess = floor + rest_->landmarks().median;
  return find_quantile(whole, level, floor,
                       next == shifts_.at.end() ? guess : std::min(guess, (floor + *next) / 2), probe,
                       tolerance / 4);
}

}  // namespace actuarium
