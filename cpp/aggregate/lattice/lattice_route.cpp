// A total's outcomes fall in two parts. Those in which every claim is an atom make the jumps of the cdf, and
// are left to ListedOutcomes. The rest are read from a grid, as the masses of all outcomes less those of the
// listed ones on the same grid. On a grid that has every atom on a node, the two need not be told apart.
#include "aggregate/lattice/lattice_route.hpp"

#include <numeric>

#include "aggregate/lattice/quantile_bracket.hpp"

namespace actuarium {
namespace {

// Half the tolerance is left for what is made from the answer.
constexpr double own_share = 0.5;
// A caller who makes something from the value at a point asks for more.
constexpr double answer_share = 0.9;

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

// Of all outcomes, or of those that are not listed, where that much of the listed ones lies below x.
Climber::Question probability(const Goal& goal, Verb verb, double x, std::optional<double> listed) {
  return {x, listed.has_value(),
          [=](double value) { return goal.times(answer_share * scale_of(verb, value + listed.value_or(0))); },
          [x](const GridLadder::Reader& reader) { return reader.read(Quantity::below, x); }};
}

TwoTails tails_of(const GridReading& below) { return {below.value, 1 - below.value, below.error()}; }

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

bool LatticeRoute::blurs_atoms_in_layers(double x) const {
  return fits_a_grid(x) && !first_rung(x, false, false).aligned && total_.has_unlisted_atoms();
}

// The atoms are best enumerated. Else they may be so many and so light that the grid can keep them. Failing
// that, they are left to a series, and the tails that are returned lack them.
LatticeRoute::PartialTails LatticeRoute::tails_at(Climber& climber, const Goal& goal, Verb verb, double x,
                                                  double plain_work) const {
  // The grid's share of the error, where a series has the rest: at most, and while it is cheap.
  constexpr double grid_share = 0.4, cheap_share = 0.1;
  if (x < std::max(total_.law->traits().first_positive * (1 - snap), smallest_normal)) {
    const double zero = listed_zero(total_);
    return {{zero, 1 - zero, total_.listing_error(zero)}};
  }
  if (!fits_a_grid(x)) return {{x < 1 ? 0.0 : 1.0, x < 1 ? 1.0 : 0.0, inf}};
  ListedOutcomes::Lists lists = all_listed_ ? listed_.lists(x, false) : nullptr;
  if (lists) return {listed_.from_lists(*lists, x)};
  const Rung rung = first_rung(x, false, false);
  const auto with_lists = [&] {
    const TwoTails atoms = listed_.from_lists(*lists, x);
    if (all_listed_) return atoms;
    const GridReading rest = climber.climb(probability(goal, verb, x, atoms.below), rung, most_grid_work);
    return TwoTails{atoms.below + rest.value, atoms.above + 1 - listed_.mass() - rest.value,
                    atoms.error + rest.error()};
  };
  if (!rung.aligned) lists = listed_.lists(x, false);
  if (lists) return {with_lists()};

  const Climber::Question question = probability(goal, verb, x, std::nullopt);
  const GridReading whole = climber.climb(question, rung, rung.aligned ? most_grid_work : plain_work);
  const double allowed = question.allowance(whole.value).enough;
  TwoTails plain = tails_of(whole);
  if (rung.aligned || whole.error() <= allowed || !(allowed > whole.rounding / 8)) return {plain};
  lists = listed_.lattice_lists(x);
  if (lists) return {with_lists()};
  if (all_listed_) return {{}, allowed, plain};
  const auto rest_to = [&](double share, double most_work) {
    const Goal for_grid{share * allowed, share * allowed};
    return climber.climb({x, true, [&](double) { return for_grid; }, question.read}, rung, most_work);
  };
  GridReading rest = rest_to(cheap_share, moderate_work / 2);
  if (rest.error() > grid_share * allowed) rest = rest_to(grid_share, most_grid_work);
  // The rest's grids have the atoms too, and may be fine enough to keep them.
  if (const auto& finest = climber.reached(true); finest && finest->rung().reach() >= x) {
    const GridReading kept = question.read(GridLadder::Reader(ladder_, finest->rung(), false, true, finest));
    if (kept.error() < plain.error) plain = tails_of(kept);
    if (plain.error <= allowed) return {plain};
  }
  return {{rest.value, 1 - listed_.mass() - rest.value, rest.error()},
          std::max(allowed - rest.error(), rest.error()),
          plain};
}

std::vector<TwoTails> LatticeRoute::tails(const Goal& goal, Verb verb, std::span<const double> x) const {
  std::vector<PartialTails> found(x.size());
  std::vector<size_t> open;
  std::vector<double> points, allowed;
  Climber climber(ladder_, x.size() == 1);
  double plain_work = moderate_work;
  for (const size_t i : rising_order(x)) {
    // Each point of a series costs an eighth as much as the series itself, while a grid serves them all.
    constexpr size_t many_points = 32, several_open = 2;
    if (x.size() >= many_points && open.size() >= several_open) plain_work = most_grid_work;
    found[i] = tails_at(climber, goal, verb, x[i], plain_work);
    checkpoint();
    if (found[i].allowed_for_atoms == 0) continue;
    open.push_back(i);
    points.push_back(x[i]);
    allowed.push_back(found[i].allowed_for_atoms);
  }
  climber = Climber(ladder_, x.size() == 1);
  const std::vector<TwoTails> atoms = listed_.tails(points, allowed);
  for (size_t k = 0; k < open.size(); ++k) {
    auto& [sum, spent, plain] = found[open[k]];
    sum = {sum.below + atoms[k].below, sum.above + atoms[k].above, sum.error + atoms[k].error};
    // A total of many claims is nearly smooth, which the series cannot assume.
    constexpr double within_reach = 16;
    const Climber::Question question = probability(goal, verb, points[k], std::nullopt);
    const double enough = question.allowance(sum.below).enough;
    if (sum.error > enough && plain_work < most_grid_work && plain.error < within_reach * enough)
      plain = tails_of(climber.climb(question, first_rung(points[k], false, false), most_grid_work / 2));
    if (plain.error < sum.error) sum = plain;
  }
  std::vector<TwoTails> out(x.size());
  std::ranges::transform(found, out.begin(), &PartialTails::tails);
  return out;
}

// A partial mean has no jumps, so atoms that are too many to list can stay on the grid.
Estimate LatticeRoute::partial_mean(Climber& climber, Verb verb, double x, const Rung& rung,
                                    const std::function<Goal(double)>& allowance) const {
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
  const auto read = [&](const GridLadder::Reader& reader) {
    GridReading reading = reader.read(quantity, x);
    reading.value += listed;
    return reading;
  };
  const GridReading found = climber.climb({x, lists != nullptr, allowance, read}, rung, most_grid_work);
  return {std::max(found.value, 0.0), found.error() + (lists == nullptr ? 0 : lists->missing() * x)};
}

Estimate LatticeRoute::density(Climber& climber, const Goal& goal, double x) const {
  // The density at 0 is its limit from the right, which any short grid shows.
  constexpr double short_range = 1.0 / 64;
  const double range = x > 0 ? x : short_range * total_.law->landmarks().far;
  if (!fits_a_grid(range)) return {0, inf};
  const Rung rung = ladder_.first_rung(range, false, false);
  const auto allowance = [&](double value) { return goal.times(answer_share * value); };
  const auto read = [&](const GridLadder::Reader& reader) { return reader.read(Quantity::density, x); };
  const GridReading found = climber.climb({range, !rung.aligned, allowance, read}, rung, most_grid_work / 4);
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
  const auto allowance = [&](double value) { return goal.times(answer_share * value); };
  Climber climber(ladder_, x.size() == 1);
  for (const size_t i : rising_order(x)) {
    checkpoint();
    if (!fits_a_grid(x[i]) && x[i] != 0) {
      out[i] = {nothing(verb), inf};
      continue;
    }
    out[i] = plain(verb) == Verb::pdf ? density(climber, goal, x[i])
             : plain(verb) == Verb::pmf
                 ? mass(goal, x[i])
                 : partial_mean(climber, verb, x[i], first_rung(x[i], false, false), allowance);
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
  Climber climber(ladder_, true);
  const Estimate excess = partial_mean(climber, Verb::stop_loss, x, rung, [&](double value) {
    const double allowed = share * tolerance * (x * level.above + value);
    return Goal{allowed, allowed};
  });
  return {found.quantile,
          {x + excess.value / level.above - overshoot, overshoot + excess.error / level.above}};
}

Estimate LatticeRoute::expectation(double tolerance, const std::function<double(double)>& g,
                                   double end) const {
  if (!fits_a_grid(end)) return {0, inf};
  const auto allowance = [&](double value) {
    const double allowed = own_share * tolerance * std::abs(value);
    return Goal{allowed, allowed / 8};
  };
  const auto read = [&](const GridLadder::Reader& reader) { return reader.expectation(g); };
  const GridReading found =
      Climber(ladder_, true)
          .climb({end, false, allowance, read}, first_rung(end, false, false), most_grid_work);
  return {found.value, found.error()};
}

}  // namespace actuarium
