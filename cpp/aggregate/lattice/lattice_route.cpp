// A total's outcomes fall in two parts. Those in which every claim is an atom make the jumps of the cdf, and
// are left to ListedOutcomes. The rest are read from a grid, as the masses of all outcomes less those of the
// listed ones on the same grid. On a grid that has every atom on a node, the two need not be told apart.
#include "aggregate/lattice/lattice_route.hpp"

#include <numeric>

#include "aggregate/lattice/quantile_bracket.hpp"
#include "support/iteration.hpp"

namespace actuarium {
namespace {

// Half the tolerance is left for what is made from the answer.
constexpr double own_share = 0.5;
// Nothing is made from a probability but by a caller who asks for more.
constexpr double probability_share = 0.9;

Estimate log_of(const Estimate& plain) {
  return {std::log(plain.value), plain.error == 0 ? 0 : plain.error / plain.value};
}

Estimate as_probability(Verb verb, const TwoTails& tails) {
  const bool lower = plain(verb) == Verb::cdf;
  const double own = std::clamp(lower ? tails.below : tails.above, 0.0, 1.0),
               other = std::clamp(lower ? tails.above : tails.below, 0.0, 1.0);
  return is_log(verb) ? Estimate{log_probability(own, other), tails.error / own} : Estimate{own, tails.error};
}

// What the error of a probability is measured against. A log near 0 is the other tail.
double scale_of(Verb verb, double below) {
  const double own = plain(verb) == Verb::cdf ? below : 1 - below;
  return std::max(is_log(verb) ? own * std::min(-std::log(own), 1.0) : own, 0.0);
}

// Beyond these a grid's step or its period would leave the range of a double.
bool fits_a_grid(double x) { return x > 1e-280 && x < 1e280; }

std::vector<size_t> rising_order(std::span<const double> x) {
  std::vector<size_t> order(x.size());
  std::iota(order.begin(), order.end(), size_t{0});
  std::ranges::stable_sort(order, {}, [&](size_t i) { return x[i]; });
  return order;
}

double unit_of_atoms(const GridLadder& ladder) {
  return std::isinf(ladder.atom_unit()) ? 0 : ladder.atom_unit();
}

}  // namespace

LatticeRoute::LatticeRoute(Part total)
    : total_(std::move(total)),
      ladder_(total_),
      listed_(total_, unit_of_atoms(ladder_)),
      all_listed_(ladder_.discrete() && !total_.has_layers()) {}

Rung LatticeRoute::first_rung(double x, bool tight, bool snug) const {
  // With layers, only a still finer grid could do without the exact one.
  const double most_work = all_listed_ ? 2 * moderate_work : most_grid_work;
  if (const auto exact = ladder_.exact_rung(x, tight, most_work)) return *exact;
  if (const auto exact = ladder_.exact_rung(x, true, all_listed_ ? 0 : most_work)) return *exact;
  return ladder_.first_rung(x, tight, snug);
}

std::optional<Rung> LatticeRoute::next_rung(const Rung& rung, const GridReading& reading, double excess,
                                            double most_work) const {
  if (rung.exact || !(reading.truncation > reading.rounding)) return std::nullopt;
  // A displacement needs no coarser grids, so it can skip some.
  constexpr double longest_jump = 4;
  const double wanted =
      reading.by_displacement ? std::clamp(std::ceil(std::log2(excess)), 1.0, longest_jump) : 1;
  for (auto levels = static_cast<int>(wanted); levels > 0; --levels) {
    if (ladder_.work(rung.moved(levels)) <= most_work) return rung.moved(levels);
  }
  return std::nullopt;
}

// NOLINTNEXTLINE(misc-no-recursion): once
GridReading LatticeRoute::climb(Session& session, Rung rung, bool less_listed, double most_work,
                                const Allowance& allowance,
                                const std::function<GridReading(const GridLadder::Reader&)>& read) const {
  GridReading best;
  if (ladder_.work(rung) > most_grid_work) return best;
  auto& reached = session.reached[less_listed ? 1 : 0];
  if (reached && reached->first.span == rung.span && reached->first.tight == rung.tight)
    rung = reached->first;
  // The coarsest grids can miss a feature altogether, so a reading stands until a finer one replaces it.
  for (IterationLimit limit("the refinement of a grid", 64);; limit.count()) {
    const bool at_hand = reached && reached->first.grid() == rung.grid();
    if (!at_hand && ladder_.work(rung) > moderate_work / 4) {
      reached.reset();
      reached.emplace(rung, GridLadder::Reader(ladder_, rung, less_listed, true));
    }
    best = reached && reached->first.grid() == rung.grid()
               ? read(reached->second)
               : read(GridLadder::Reader(ladder_, rung, less_listed, true));
    const Goal allowed = allowance(best.value);
    if (best.error() <= allowed.aim) return best;
    if (rung.exact && rung.tight && best.error() > allowed.enough) {
      // An exact grid that had to be tight may have fewer digits than a ladder.
      const GridReading other =
          climb(session, ladder_.first_rung(rung.reach(), false, false), false, most_work, allowance, read);
      return other.error() < best.error() ? other : best;
    }
    // Where rounding rules out the tolerance, a rough answer will do.
    const bool hopeless = best.rounding > std::max(allowance(best.value + best.truncation).enough,
                                                   allowance(best.value - best.truncation).enough);
    // So it will where even an error that falls as the square of the step would not reach it.
    const double work = ladder_.work(rung), reachable = square(most_work / work);
    const bool too_far = work > moderate_work / 2 && best.error() > reachable * allowed.enough;
    const std::optional<Rung> next = next_rung(
        rung, best, 1, best.error() <= allowed.enough || hopeless || too_far ? slight_work : most_work);
    if (!next) return best;
    rung = *next;
  }
}

// The atoms are best enumerated. Else they may be so many and so light that the grid can keep them. Failing
// that, they are left to a series, and the tails that are returned lack them.
LatticeRoute::PartialTails LatticeRoute::tails_at(Session& session, const Goal& goal, Verb verb,
                                                  double x) const {
  // The grid's share of the error, where a series has the rest.
  constexpr double grid_share = 0.4;
  if (x < std::max(total_.law->traits().first_positive * (1 - snap), smallest_normal)) {
    const double zero = listed_zero(total_);
    return {{zero, 1 - zero, total_.listing_error(zero)}};
  }
  if (!fits_a_grid(x)) return {{x < 1 ? 0.0 : 1.0, x < 1 ? 1.0 : 0.0, inf}};
  ListedOutcomes::Lists lists = all_listed_ ? listed_.lists(x, false) : nullptr;
  if (lists) return {listed_.from_lists(*lists, x)};
  const Rung rung = first_rung(x, false, false);
  const auto below = [&](const GridLadder::Reader& reader) { return reader.read(Quantity::below, x); };
  const auto within = [&](double offset) -> Allowance {
    return
        [&, offset](double value) { return goal.times(probability_share * scale_of(verb, value + offset)); };
  };
  const auto with_lists = [&] {
    const TwoTails atoms = listed_.from_lists(*lists, x);
    if (all_listed_) return atoms;
    const GridReading rest = climb(session, rung, true, most_grid_work, within(atoms.below), below);
    return TwoTails{atoms.below + rest.value, atoms.above + 1 - listed_.mass() - rest.value,
                    atoms.error + rest.error()};
  };
  if (!rung.aligned) lists = listed_.lists(x, false);
  if (lists) return {with_lists()};

  const GridReading whole =
      climb(session, rung, false, rung.aligned ? most_grid_work : session.plain_work, within(0), below);
  const double allowed = within(0)(whole.value).enough;
  const TwoTails plain{whole.value, 1 - whole.value, whole.error()};
  if (rung.aligned || whole.error() <= allowed || !(allowed > whole.rounding / 8)) return {plain};
  lists = listed_.lattice_lists(x);
  if (lists) return {with_lists()};
  if (all_listed_) return {{}, allowed, plain};
  const Goal for_grid{grid_share * allowed, grid_share * allowed};
  const GridReading rest =
      climb(session, rung, true, most_grid_work, [&](double) { return for_grid; }, below);
  return {{rest.value, 1 - listed_.mass() - rest.value, rest.error()},
          std::max(allowed - rest.error(), rest.error()),
          plain};
}

std::vector<TwoTails> LatticeRoute::tails(const Goal& goal, Verb verb, std::span<const double> x) const {
  std::vector<PartialTails> found(x.size());
  std::vector<std::pair<double, size_t>> open;
  // Each point of a series costs an eighth as much as the series itself, while a grid serves them all.
  constexpr size_t many_points = 32;
  Session session{.plain_work = x.size() < many_points ? moderate_work : most_grid_work};
  for (const size_t i : rising_order(x)) {
    found[i] = tails_at(session, goal, verb, x[i]);
    if (found[i].allowed_for_atoms > 0) open.emplace_back(x[i], i);
    checkpoint();
  }
  std::vector<double> points, allowed;
  for (const auto& [point, index] : open) {
    points.push_back(point);
    allowed.push_back(found[index].allowed_for_atoms);
  }
  const std::vector<TwoTails> atoms = listed_.tails(points, allowed);
  for (size_t k = 0; k < open.size(); ++k) {
    auto& [sum, spent, plain] = found[open[k].second];
    sum = {sum.below + atoms[k].below, sum.above + atoms[k].above, sum.error + atoms[k].error};
    if (plain.error < sum.error) sum = plain;
  }
  std::vector<TwoTails> out(x.size());
  std::ranges::transform(found, out.begin(), &PartialTails::tails);
  return out;
}

// A partial mean has no jumps, so atoms that are too many to list can stay on the grid.
Estimate LatticeRoute::partial_mean(Session& session, Verb verb, double x, const Rung& rung,
                                    const Allowance& allowance) const {
  const ListedOutcomes::Lists lists = rung.aligned && !all_listed_ ? nullptr : listed_.lists(x, false);
  if (lists && all_listed_) {
    constexpr double rounding = 1e-13;
    const double mean = total_.law->mean(), missing = lists->missing() * (x + mean);
    if (lists->endless()) return {lists->at(verb, x), rounding * lists->at(verb, x) + missing};
    const double limited = x - lists->shortfall(x);
    return {verb == Verb::stop_loss ? std::max(mean - limited, 0.0) : limited, snap * (x + mean) + missing};
  }
  const double listed = !lists ? 0 : verb == Verb::stop_loss ? lists->shortfall(x) : -lists->shortfall(x);
  const Quantity quantity = verb == Verb::stop_loss ? Quantity::stop_loss : Quantity::limited_mean;
  const GridReading found = climb(session, rung, lists != nullptr, most_grid_work, allowance,
                                  [&](const GridLadder::Reader& reader) {
                                    GridReading reading = reader.read(quantity, x);
                                    reading.value += listed;
                                    return reading;
                                  });
  return {std::max(found.value, 0.0), found.error() + (lists == nullptr ? 0 : lists->missing() * x)};
}

Estimate LatticeRoute::density(Session& session, const Goal& goal, double x) const {
  // The density at 0 is its limit from the right, which any short grid shows.
  constexpr double short_range = 1.0 / 64;
  const double range = x > 0 ? x : short_range * total_.law->landmarks().far;
  if (!fits_a_grid(range)) return {0, inf};
  const Rung rung = ladder_.first_rung(range, false, false);
  const GridReading found = climb(
      session, rung, !rung.aligned, most_grid_work / 4,
      [&](double value) { return goal.times(own_share * value); },
      [&](const GridLadder::Reader& reader) { return reader.read(Quantity::density, x); });
  return {found.value > found.rounding ? found.value : 0, found.error()};
}

// Failing a list and a lattice, an atom is the jump of the cdf.
Estimate LatticeRoute::mass(const Goal& goal, double x) const {
  if (x == 0) return {listed_zero(total_), total_.listing_error(listed_zero(total_))};
  const auto from_lists = [&](const PairedAtoms& lists) {
    const double value = lists.at(Verb::pmf, x);
    // What is dropped from a list lies at one point of very many.
    const bool empty = value <= (lists.endless() ? 0 : lists.missing());
    return empty ? Estimate{0, listed_.unit() > 0 && !lists.endless() ? lists.missing() : 0}
                 : Estimate{value, lists.missing() + total_.listing_error(value)};
  };
  const bool complete = !total_.has_unlisted_atoms();
  if (const auto lists = complete ? listed_.lists(x, false) : nullptr) return from_lists(*lists);
  if (const auto found = ladder_.atom_mass(x, most_grid_work / 2)) return *found;
  if (const auto lists = complete ? listed_.lists(x, true) : nullptr) return from_lists(*lists);
  const double heavy = CumulativeMasses(*listed_.heavy(x)).at(Verb::pmf, x);
  if (heavy == 0) return {0, 1};
  const double before = listed_.unit() > 0 ? x - listed_.unit() / 2 : x * (1 - 8 * snap);
  if (!complete) return {heavy, 1};
  const double allowed = goal.times(own_share * heavy).enough * 0.9;
  const std::vector<TwoTails> sides = listed_.tails(std::array{before, x}, std::array{allowed, allowed});
  return {sides[1].below - sides[0].below, sides[0].error + sides[1].error + total_.listing_error(heavy)};
}

std::vector<Estimate> LatticeRoute::evaluate(const Goal& goal, Verb verb, std::span<const double> x) const {
  std::vector<Estimate> out(x.size());
  if (plain(verb) == Verb::cdf || plain(verb) == Verb::sf) {
    std::ranges::transform(tails(goal, verb, x), out.begin(),
                           [&](const TwoTails& found) { return as_probability(verb, found); });
    return out;
  }
  const auto allowance = [&](double value) { return goal.times(own_share * value); };
  Session session;
  for (const size_t i : rising_order(x)) {
    checkpoint();
    if (!fits_a_grid(x[i]) && x[i] != 0) {
      out[i] = {nothing(verb), inf};
      continue;
    }
    out[i] = plain(verb) == Verb::pdf ? density(session, goal, x[i])
             : plain(verb) == Verb::pmf
                 ? mass(goal, x[i])
                 : partial_mean(session, verb, x[i], first_rung(x[i], false, false), allowance);
    if (is_log(verb)) out[i] = log_of(out[i]);
  }
  return out;
}

// q + E(S - q)+ / (1 - p) is convex in q, and least at the VaR. So at the top of the VaR's bracket it exceeds
// the TVaR by no more than its slope there times the bracket's width.
Risk LatticeRoute::risk(double tolerance, const Level& level, bool with_tvar) const {
  QuantileBracket found = bracket_quantile(*this, tolerance, level);
  if (!with_tvar || !std::isfinite(found.quantile.error)) return {found.quantile, {0, inf}};
  const auto overshoot_of = [&](const QuantileBracket& bracket) {
    return std::clamp(1 - bracket.least_above / level.above, 0.0, 1.0) * (bracket.high - bracket.low) / 2;
  };
  // The slope is steep only beside a heavy atom.
  constexpr double most_overshoot = 0.8, least_share = 0.15;
  if (overshoot_of(found) > most_overshoot * tolerance * found.high &&
      found.quantile.error <= tolerance * found.high) {
    const QuantileBracket closer = bracket_quantile(*this, most_overshoot * tolerance, level);
    if (closer.quantile.error < found.quantile.error) found = closer;
  }
  const double x = found.high, overshoot = overshoot_of(found);
  const double share = std::clamp(1 - overshoot / (tolerance * x), least_share, own_share);
  const Rung rung = found.rung && found.rung->reach() >= x ? *found.rung : first_rung(x, found.tight, true);
  Session session;
  const Estimate excess = partial_mean(session, Verb::stop_loss, x, rung, [&](double value) {
    const double allowed = share * tolerance * (x * level.above + value);
    return Goal{allowed, allowed};
  });
  return {found.quantile,
          {x + excess.value / level.above - overshoot, overshoot + excess.error / level.above}};
}

Estimate LatticeRoute::expectation(double tolerance, const std::function<double(double)>& g,
                                   double end) const {
  if (!fits_a_grid(end)) return {0, inf};
  Session session;
  const GridReading found = climb(
      session, first_rung(end, false, false), false, most_grid_work,
      [&](double value) {
        const double allowed = own_share * tolerance * std::abs(value);
        return Goal{allowed, allowed / 8};
      },
      [&](const GridLadder::Reader& reader) { return reader.expectation(g); });
  return {found.value, found.error()};
}

}  // namespace actuarium
