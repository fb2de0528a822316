// The routes for each question put to a total:
//   directly             at and below the first positive point of the support, where few claims can lie
//   lattice/mass_table   all the masses, if the total lies on a lattice and their table is cheap
//   enumeration/         a sum over the atoms of one part, if the other parts are much smaller
//   opened_sum           a sum without the annual terms that do not bite at the point
//   series/              Fourier inversion of the transform, for a total that is smooth or nearly so
//   lattice/             a grid, with the atoms enumerated or enclosed, for all others
// The total's structure says which comes first. The others are tried only for what that one misses.
#include "aggregate/total.hpp"

#include "law/quantile.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

// What an opened sum may leak, of the error that is allowed in the least probability that is promised.
constexpr double leak_share = 0.01, least_promised = 1e-4;

}  // namespace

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
          .tail_index = std::min(claim.tail_index, number.tail_index),
          .claims = weighted(count.mean(), claim.claims),
          .total = true,
          .layered = claim.layered,
          .tolerance = claim.declared_lattice ? std::min(tolerance, exact_tolerance) : tolerance,
          .inherited_error = std::max(claim.inherited_error, number.inherited_error)};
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
  constexpr double work_per_term = 5000, instant_table = 5e6, declared_table = 1e9;
  // Only a lattice that the user gave may have a table of over 150 MB.
  constexpr double most_cells = 0x1p21;
  // A grid serves poorly a total with more claims than this.
  constexpr double many_claims = 300;
  const TableCost cost = table_cost();
  const bool declared = traits_.declared_lattice;
  const bool possible =
      declared ? cost.affordable() : cost.cells <= most_cells && cost.work <= declared_table;
  // What the lattice has missed with few claims, a longer series seldom gets.
  const size_t most = declared                       ? longest_exact_series
                      : lattice_comes_first(traits_) ? longest_series / 8
                                                     : longest_series;
  const double by_table =
      std::clamp<double>(cost.work / work_per_term, 2 * shortest_series, static_cast<double>(most));
  const size_t most_terms = possible ? static_cast<size_t>(by_table) : most;
  const size_t first_terms = traits_.tolerance < least_lattice_tolerance      ? most
                             : traits_.smooth || traits_.claims > many_claims ? long_series
                                                                              : medium_series;
  return {.table_first = possible && cost.work <= (declared ? declared_table : instant_table),
          .table_possible = possible,
          .first_terms = std::min(first_terms, most_terms),
          .most_terms = most_terms};
}

// Each term of a series through a layer of a total needs that total's own series at several points.
bool Total::has_longer_series() const {
  const Route way = route();
  const LatticeRoute* lattice = lattice_.of(*this);
  return way.most_terms > way.first_terms && (lattice == nullptr || !lattice->total().has_layers());
}

const MassTable& Total::table() const {
  return table_.get([&] { return MassTable(tabulate(), traits_.unit, table_error_); });
}

std::optional<Estimate> Total::known_directly(Verb verb, double x) const {
  // A layered total knows its mass at 0 only roughly.
  if (const auto known = outside(verb, x); known || traits_.layered) return known;
  const auto from_log = [&](double log) { return Estimate{is_log(verb) ? log : std::exp(log)}; };
  const double start = traits_.first_positive;
  const bool atom_at_start = start > 0 && traits_.has_positive_atoms();
  const bool at_start = atom_at_start && snapped_up(x) >= start && x <= snapped_up(start);
  if (plain(verb) == Verb::pdf) {
    return x > start ? std::nullopt : std::optional(from_log(x == start ? log_at_start(Verb::logpdf) : -inf));
  }
  if (plain(verb) == Verb::pmf) {
    if (x == 0) return from_log(traits_.log_zero);
    if (at_start) return from_log(log_at_start(Verb::logpmf));
    const bool between = traits_.unit > 0 && x > snapped_up(cell_of(x, traits_.unit) * traits_.unit);
    if (snapped_up(x) < start || between || traits_.log_atoms == traits_.log_zero) return from_log(-inf);
    return std::nullopt;
  }
  if (x > start && !at_start) return std::nullopt;
  if (verb == Verb::limited_mean) return Estimate{x * traits_.positive_mass()};
  if (verb == Verb::stop_loss) return Estimate{mean() - x * traits_.positive_mass(), mean_error()};
  const double below =
      at_start ? std::min(log_add(traits_.log_zero, log_at_start(Verb::logpmf)), 0.0) : traits_.log_zero;
  // The complement of so large a probability would lose three digits.
  constexpr double log_nearly_certain = -1e-3;
  if (plain(verb) == Verb::sf && at_start && below > log_nearly_certain) return std::nullopt;
  return from_log(plain(verb) == Verb::cdf ? below : log_complement(below));
}

// One verb at some points, of which each route takes those that the routes before it have missed.
class Total::Question {
 public:
  Question(const Total& total, const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
           std::span<double> error)
      : total_(total), goal_(goal), verb_(verb), x_(x), out_(out), error_(error) {}

  void answer() {
    // In multiply-adds: a point far enough from the others to need a series of its own.
    constexpr double work_per_point = 2e7;
    const Traits& traits = total_.traits();
    const Route way = total_.route();
    const bool table_first =
        way.table_first || (way.table_possible && traits.declared_lattice &&
                            total_.table_cost().work <= work_per_point * static_cast<double>(x_.size()));
    start(table_first);
    // After a table, the series is needed only for logs past underflow.
    if (table_first) return by_series(long_series, true);
    const bool mass_off_lattice = plain(verb_) == Verb::pmf && traits.unit == 0;
    const bool lattice_first = lattice_comes_first(traits) || mass_off_lattice;
    if (const ShiftedRest* shifted =
            open_.empty() || plain(verb_) == Verb::pmf ? nullptr : total_.shifted_rest())
      settle([&](size_t i) { return shifted->at(goal_, verb_, x_[i]); });
    if (plain(verb_) == Verb::cdf || plain(verb_) == Verb::sf) by_opening();
    if (lattice_first) by_lattice();
    if (traits.layered || mass_off_lattice) return;
    by_series(way.first_terms, false);
    if (!lattice_first) by_lattice();
    if (way.table_possible) {
      settle([&](size_t i) { return total_.table().at(verb_, x_[i]).value_or(Estimate{0, inf}); });
      mark_gaps();
    } else if (!open_.empty() && total_.has_longer_series()) {
      // A series cannot part atoms that the lattice route has nearly told apart. It can go further into a
      // tail.
      constexpr double near_miss = 1e-3;
      if (traits.discrete && !traits.declared_lattice && traits.tolerance >= least_lattice_tolerance)
        std::erase_if(open_,
                      [&](size_t i) { return relative_error(verb_, {out_[i], error_[i]}) < near_miss; });
      by_series(way.most_terms, false);
    }
  }

 private:
  static constexpr size_t many_points = 64;

  void start(bool table_first) {
    // Most masses of a wide lattice lie outside its table.
    const MassTable* masses =
        verb_ == Verb::pmf && table_first && x_.size() > many_points ? &total_.table() : nullptr;
    for (size_t i = 0; i < x_.size(); ++i) {
      std::optional<Estimate> known =
          masses != nullptr && masses->beyond(x_[i]) ? Estimate{} : total_.known_directly(verb_, x_[i]);
      if (!known && table_first) known = total_.table().at(verb_, x_[i]);
      if (!known) open_.push_back(i);
      out_[i] = known ? known->value : nothing(verb_);
      error_[i] = known ? known->error : inf;
      if ((i + 1) % many_points == 0) checkpoint();
    }
  }

  // Keeps the better answer at each open point, and closes those that are good enough.
  template <class Answer>
  void settle(Answer answer_at) {
    size_t kept = 0;
    for (size_t k = 0; k < open_.size(); ++k) {
      const size_t i = open_[k];
      const Estimate found = answer_at(i);
      if (std::isinf(error_[i]) ? found.value != 0 || std::isfinite(found.error) || !tried_
                                : absolute(found) < absolute({out_[i], error_[i]})) {
        out_[i] = found.value;
        error_[i] = found.error;
      }
      const bool negligible = !is_log(verb_) && error_[i] <= goal_.negligible;
      if (!negligible && !(relative_error(verb_, {out_[i], error_[i]}) <= goal_.enough)) open_[kept++] = i;
      if ((k + 1) % many_points == 0) checkpoint();
    }
    open_.resize(kept);
    tried_ = true;
  }

  // The log of the error of the number itself.
  [[nodiscard]] double absolute(const Estimate& estimate) const {
    if (!std::isfinite(estimate.error)) return inf;
    return std::log(estimate.error) + (is_log(verb_) ? estimate.value : 0);
  }

  void by_series(size_t most_terms, bool after_table) {
    if (open_.empty()) return;
    Inversion inversion(total_, total_.cache_, most_terms,
                        most_terms > long_series ? goal_.enough : goal_.aim);
    settle([&](size_t i) { return inversion.at(verb_, x_[i], is_log(verb_) ? 0 : goal_.negligible); });
    if (after_table) mark_gaps();
  }

  // A series cannot tell an empty cell from a mass that has underflowed.
  void mark_gaps() {
    for (const size_t i : open_) {
      if (verb_ == Verb::logpmf && out_[i] == -inf && total_.table().in_gap(x_[i])) error_[i] = 0;
    }
  }

  // The points that share an opening are asked together. Its answers stand, as no grid of the layers would
  // be finer.
  void by_opening() {
    const OpenedSum* sum = open_.empty() ? nullptr : total_.opened_sum();
    if (sum == nullptr) return;
    std::map<const Law*, std::vector<std::pair<size_t, OpenedSum::Opening>>> groups;
    std::erase_if(open_, [&](size_t i) {
      if (!total_.blurs_atoms_in_layers(x_[i])) return false;
      const auto opening = sum->around(x_[i], x_[i], leak_share * goal_.enough * least_promised);
      if (opening) groups[opening->law.get()].emplace_back(i, *opening);
      return opening.has_value();
    });
    for (const auto& [law, points] : groups) {
      std::vector<double> x, values(points.size()), errors(points.size());
      for (const auto& [i, opening] : points) x.push_back(x_[i] + opening.shift);
      law->evaluate_to({goal_.enough * (1 - leak_share), goal_.aim * (1 - leak_share), goal_.negligible},
                       verb_, x, values, errors);
      for (size_t k = 0; k < points.size(); ++k) {
        const auto& [i, opening] = points[k];
        out_[i] = values[k];
        error_[i] = errors[k] + weighted(opening.leak, is_log(verb_) ? std::exp(-values[k]) : 1);
      }
    }
  }

  void by_lattice() {
    const LatticeRoute* route = open_.empty() ? nullptr : total_.lattice_.of(total_);
    if (route == nullptr) return;
    std::vector<double> points;
    points.reserve(open_.size());
    for (const size_t i : open_) points.push_back(x_[i]);
    const std::vector<Estimate> found =
        route->evaluate({goal_.enough, goal_.aim, is_log(verb_) ? 0 : goal_.negligible}, verb_, points);
    settle([&, next = found.begin()](size_t /*i*/) mutable { return *next++; });
  }

  const Total& total_;
  Goal goal_;
  Verb verb_;
  std::span<const double> x_;
  std::span<double> out_, error_;
  std::vector<size_t> open_;
  bool tried_ = false;
};

void Total::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                     std::span<double> error) const {
  evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
}

void Total::evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                        std::span<double> error) const {
  const Goal exact{std::min(goal.enough, traits_.tolerance), std::min(goal.aim, traits_.tolerance)};
  Question(*this, traits_.declared_lattice ? exact : goal, verb, x, out, error).answer();
}

bool Total::blurs_atoms_in_layers(double x) const {
  const LatticeRoute* route = lattice_.of(*this);
  return route != nullptr && route->blurs_atoms_in_layers(x);
}

// A rough quantile tells which terms bite.
std::optional<Estimate> Total::opened_quantile(double tolerance, const Level& level) const {
  constexpr double rough = 1e-2, loose = 1e-4, near_miss = 16;
  const OpenedSum* sum = tolerance < loose ? opened_sum() : nullptr;
  if (sum == nullptr || !sum->has_layers()) return std::nullopt;
  const auto [x, error] = quantile_by_routes(*this, lattice_, rough, level, search(rough, level));
  if (!(error > 0 && error < x) || !blurs_atoms_in_layers(x)) return std::nullopt;
  const auto opening = sum->around(x - 2 * error, x + 2 * error, exact_tolerance * level.tail());
  if (!opening) return std::nullopt;
  Estimate found = opening->law->quantile_to(tolerance * (x - error) / (x + opening->shift), level);
  found.value -= opening->shift;
  const bool inside = std::abs(found.value - x) + found.error <= 2 * error;
  return inside && found.error <= near_miss * tolerance * x ? std::optional(found) : std::nullopt;
}

SeriesSearch Total::search(double tolerance, const Level& level) const {
  return [this, tolerance, level](bool longest) {
    const Route way = route();
    if (longest && way.table_possible && level.tail() >= least_probability) return table().quantile(level);
    if (longest && !has_longer_series()) return Estimate{0, inf};
    return find_quantile(*this, level, traits_.lower, rough_quantile(level),
                         [&](double x) { return probe_by_series(x, level, true, tolerance, longest); });
  };
}

Estimate Total::quantile(const Level& level) const { return quantile_to(traits_.tolerance, level); }

Estimate Total::quantile_to(double tolerance, const Level& level) const {
  if (route().table_first && level.tail() >= least_probability) return table().quantile(level);
  if (const ShiftedRest* shifted = quantile_at_end(traits_, level) ? nullptr : shifted_rest()) {
    const Estimate found = shifted->quantile(*this, tolerance, level);
    if (found.error <= tolerance * found.value) return found;
  }
  if (const auto found = opened_quantile(tolerance, level)) return *found;
  return quantile_by_routes(*this, lattice_, tolerance, level, search(tolerance, level));
}

Risk Total::risk(const Level& level) const {
  if (route().table_first || shifted_rest() != nullptr) return Law::risk(level);
  if (const auto found = traits_.tail_index > 1 ? opened_quantile(traits_.tolerance, level) : std::nullopt) {
    // The TVaR is at least the VaR, whose own error may have taken all of that part's tolerance.
    const double share = traits_.tolerance / 2, spare = traits_.tolerance * found->value - found->error;
    const Goal goal{share, share, spare * level.above};
    return risk_from(level, *found, estimate_to(goal, Verb::stop_loss, found->value));
  }
  return risk_by_routes(*this, lattice_, level, search(traits_.tolerance, level));
}

std::optional<Estimate> Total::expectation(double tolerance, const std::function<double(double)>& g,
                                           double end) const {
  return expectation_on_lattice(*this, lattice_, tolerance, g, end);
}

Probe Total::probe(double x, const Level& level, bool alone) const {
  if (!traits_.layered) return probe_by_series(x, level, alone, traits_.tolerance, false);
  return {estimate(level.upper() ? Verb::sf : Verb::cdf, x), {}};
}

Probe Total::probe_by_series(double x, const Level& level, bool alone, double tolerance, bool longest) const {
  if (const auto known = known_directly(level.upper() ? Verb::sf : Verb::cdf, x)) return {*known, {}};
  const Route way = route();
  if (!way.table_first) {
    const Probe found = Inversion(*this, cache_, longest ? way.most_terms : way.first_terms, tolerance)
                            .probe(x, level, alone);
    const auto [probability, error] = found.probability;
    const double enough = traits_.unit > tolerance * x ? exact_tolerance : probe_share * tolerance;
    if (!way.table_possible || !traits_.declared_lattice ||
        error <= std::max(enough * level.tail(), alone ? std::abs(probability - level.tail()) : 0))
      return found;
  }
  return table().probe(x, level);
}

std::optional<double> Total::draw_from_quantiles(Random& random) const {
  // So many claims are drawn in a few microseconds, which the curve's searches would repay only slowly.
  constexpr double few_claims = 200;
  if (traits_.claims <= few_claims || traits_.layered) return std::nullopt;
  if (route().table_first) return Law::draw(random);
  const auto& curve = curve_.get([&] {
    return std::make_unique<QuantileCurve>(traits_, [this](const Level& level) {
      const auto known = quantile_at_end(traits_, level);
      return known ? *known : search(traits_.tolerance, level)(false);
    });
  });
  const Level level = random_level(random);
  const std::optional<double> drawn = curve->at(level);
  // The search for a smooth total's quantile is still quicker than its claims.
  return drawn || !traits_.smooth ? drawn : quantile(level).value;
}

double Total::draw_compound(const Law& count, const Law& amount, Random& random) const {
  // More claims than this take longer to draw than a quantile takes to find.
  constexpr double most_claims = 1e5;
  const auto* atoms = dynamic_cast<const Atoms*>(&amount);
  if (const auto drawn = draw_from_quantiles(random)) return *drawn;
  if (traits_.claims > most_claims && atoms == nullptr && !traits_.layered) return Law::draw(random);
  checkpoint();
  const double claims = count.draw(random);
  if (atoms != nullptr) return on_lattice(atoms->draw_sum(claims, random));
  Accumulator sum;
  for (auto left = static_cast<size_t>(claims); left > 0; --left) {
    sum.add(amount.draw(random));
    if (left % 65536 == 0) checkpoint();
  }
  return on_lattice(sum.value());
}

double Total::atom_near(double x) const {
  if (traits_.unit > 0 || traits_.log_atoms == traits_.log_zero) return Law::atom_near(x);
  return cache_.enumeration(*this, 0)->atoms().points().nearest_above(x);
}

}  // namespace actuarium
