// A quantile lies above every point that falls short of its level, allowing for the error there, and at or
// below every point that reaches it. Bisection finds the nearest such points. While they are too far apart,
// the grid is refined or the series lengthened, whichever has the larger error.
#include "aggregate/lattice/quantile_bracket.hpp"

#include "aggregate/lattice/quantile_range.hpp"
#include "support/iteration.hpp"

namespace actuarium {
namespace {

// Lists reach a little past the first bracket, which is rough.
constexpr double list_margin = 1.1;

class BracketSearch {
 public:
  BracketSearch(const LatticeRoute& route, double tolerance, const Level& level)
      : route_(route), listed_(route.listed()), tolerance_(tolerance), level_(level) {
    // A tight grid's errors are about 1e-10, and 1e-8 of the mass above it.
    constexpr double least_allowed = 2e-9;
    found_.tight = tolerance * level.tail() > least_allowed && level.below > 0.4;
  }

  QuantileBracket run() {
    if (!locate(first_guess(route_.total(), level_))) return {};
    choose_sources();
    for (IterationLimit limit("the refinement of a quantile", 200);; limit.count()) {
      const Outcome outcome = narrow();
      if (outcome != Outcome::enclosed && outcome != Outcome::unsure) {
        if (!shift(outcome)) return found_;
        continue;
      }
      const double excess = outcome == Outcome::enclosed ? settle() : excess_when_unsure();
      if (excess <= 1 || !(approaching_ ? approach(excess) : refine(excess))) return found_;
    }
  }

 private:
  enum class Side : std::uint8_t { short_of, unsure, reached };
  // Of a search within the range that the grid and the series can read.
  enum class Outcome : std::uint8_t { enclosed, unsure, lies_below, lies_above };
  struct Reading {
    TwoTails tails;
    GridReading grid;
  };

  bool locate(double guess) {
    const auto range =
        quantile_range(route_.ladder(), route_.total().law->traits(), level_, found_.tight, guess);
    if (range) std::tie(low_, high_) = *range;
    return range.has_value();
  }

  void choose_sources() {
    const double x = high_, unit = route_.ladder().whole_unit();
    lists_ = route_.all_listed() ? listed_.lists(list_margin * x, false) : nullptr;
    series_.reset();
    reader_.reset();
    approaching_ = false;
    compared_ = false;
    lists_end_ = list_margin * x;
    if (lists_ != nullptr) return;
    rung_ = past_exact_ ? route_.ladder().first_rung(x, found_.tight, true)
                        : route_.first_rung(x, found_.tight, true);
    // Cells that are wider than the tolerance must be told apart.
    if (unit > tolerance_ * x && !past_exact_)
      rung_ = route_.ladder().exact_rung(x, found_.tight, most_grid_work).value_or(rung_);
    found_.rung = rung_;
    if (!rung_.aligned) lists_ = listed_.lists(list_margin * x, false);
    approaching_ = !rung_.aligned && lists_ == nullptr;
    use_grid(rung_, !approaching_);
  }

  void use_grid(const Rung& rung, bool compared) {
    rung_ = rung;
    const bool less_listed = !rung.aligned && !approaching_;
    in_grid_ = less_listed ? 1 - listed_.mass() : 1;
    reader_ = GridLadder::Reader(route_.ladder(), rung, less_listed, compared,
                                 std::exchange(reader_, std::nullopt));
  }

  // A long series serves only a narrow range. A plain grid finds that range, and may meet a loose tolerance
  // by itself.
  bool approach(double excess) {
    constexpr double near_enough = 1.2e-4, loose = 2e-5;
    // Vaaler's bound encloses a quantile to half the period over the terms.
    constexpr double margin = 1.12, share_of_mixed = 0.125;
    const double wanted = tolerance_ > loose ? excess : excess * tolerance_ / near_enough;
    const GridReading moved{.by_displacement = true};
    const auto next = next_rung(route_.ladder(), rung_, moved, wanted, moderate_work);
    if (wanted > 1 && next && !compared_) {
      use_grid(*next, false);
      return true;
    }
    // Where the series would be slow, the atoms may be so many and so light that the grid can keep them.
    constexpr double quick_series = 30, many_claims = 10;
    if (listed_.most_terms(1) * tolerance_ < quick_series ||
        route_.total().law->traits().claims > many_claims || !route_.all_listed()) {
      const auto finer =
          std::exchange(compared_, true) ? next_rung(route_.ladder(), rung_, moved, 1, moderate_work) : rung_;
      if (finer) use_grid(*finer, true);
      if (finer) return true;
    }
    approaching_ = false;
    lists_ = listed_.lattice_lists(lists_end_);
    if (lists_) {
      route_.all_listed() ? reader_.reset() : use_grid(rung_, true);
      return true;
    }
    const double x = (low_ + high_) / 2;
    const double terms =
        margin * design(1).period / (2 * tolerance_ * x) * (route_.all_listed() ? 1 : share_of_mixed);
    route_.all_listed() ? reader_.reset() : use_grid(rung_, true);
    make_series(std::min(terms, listed_.most_terms(1)), x);
    return true;
  }

  [[nodiscard]] VaalerSeries::Design design(double terms) const {
    // The error that moves the quantile by the tolerance. Beside an atom the slope overstates it.
    constexpr double steepest = 6;
    const double steepness = std::clamp(std::fmax(slope_ * high_ / level_.tail(), 0), 1.0, steepest);
    VaalerSeries::Design plan =
        listed_.design({high_, tolerance_ * level_.tail() * steepness, level_.above}, 1);
    plan.terms = terms;
    return plan;
  }

  void make_series(double terms, double centre) {
    const VaalerSeries::Design plan = design(terms);
    centre_ = centre;
    series_.reset();
    series_.emplace(route_.total(), listed_.known(plan, {&centre_, 1}, with_heavy_), plan,
                    std::span(&centre_, 1));
    const double width = std::min({(high_ - low_) / 2, 2 * tolerance_ * centre, series_->reach()});
    low_ = centre - width;
    high_ = centre + width;
  }

  // Finer work has put the quantile outside the range that can be read.
  bool shift(Outcome outcome) {
    constexpr int most_shifts = 6;
    if (++shifts_ > most_shifts) return false;
    const double direction = outcome == Outcome::lies_above ? 1 : -1;
    if (series_ && !(reader_ && high_ >= rung_.reach())) {
      make_series(series_->terms(), centre_ + direction * 2 * series_reach());
      return true;
    }
    if (!locate(2 * high_)) return false;
    choose_sources();
    return true;
  }

  [[nodiscard]] double series_reach() const {
    return series_ ? std::min(1.5 * series_->reach(), centre_ / 8) : inf;
  }

  [[nodiscard]] Reading read(double x) const {
    Reading sum{{}, {.truncation = 0}};
    if (lists_ != nullptr) sum.tails = listed_.from_lists(*lists_, x);
    if (series_) sum.tails = series_->at(x, 0);
    if (!reader_) return sum;
    sum.grid = reader_->read(Quantity::below, x);
    sum.tails = {sum.tails.below + sum.grid.value, sum.tails.above + in_grid_ - sum.grid.value,
                 sum.tails.error + sum.grid.error()};
    return sum;
  }

  // A step that equals the level as nearly as can be told has reached it.
  [[nodiscard]] Side look(double x) const {
    const TwoTails tails = read(x).tails;
    const double surplus = level_.surplus(level_.upper() ? tails.above : tails.below);
    if (surplus < -tails.error) return Side::short_of;
    const bool tie = route_.ladder().discrete() && tails.error <= exact_tolerance * level_.tail();
    return surplus >= tails.error || tie ? Side::reached : Side::unsure;
  }

  // The last bracket is only a start, since the error of a coarse grid is itself rough.
  Outcome narrow() {
    double &low = low_, &high = high_;
    const double start = series_ ? centre_ - series_reach() : 0;
    const double end =
        std::min({reader_ ? rung_.reach() : inf, centre_ + series_reach(),
                  lists_ && !lists_->endless() ? lists_end_ : inf, 2 * route_.total().law->traits().upper});
    if (end < start) return Outcome::lies_above;
    const double first_stride = std::max(high - low, snap * high);
    high = std::clamp(high, start, end);
    low = std::clamp(low, start, high);
    for (double stride = first_stride; low > 0; stride *= 4) {
      const Side side = look(low);
      if (side == Side::short_of) break;
      if (low <= start) return side == Side::reached ? Outcome::lies_below : Outcome::unsure;
      low = std::max(low - stride, start);
    }
    for (double stride = first_stride;; stride *= 4) {
      const Side side = look(high);
      if (side == Side::reached) break;
      if (high >= end) return side == Side::short_of ? Outcome::lies_above : Outcome::unsure;
      high = std::min(high + stride, end);
    }
    // The points that are unsure lie between these.
    double inner_low = high, inner_high = low;
    constexpr double precision = 0.02;
    while (high - low > 4 * epsilon * high && high > smallest_normal) {
      const bool split = inner_low <= inner_high;
      const bool lower = inner_low - low > high - inner_high;
      if (split &&
          std::max(inner_low - low, high - inner_high) < precision * (high - low) + 2 * epsilon * high)
        break;
      const double x = !split ? (low + high) / 2 : lower ? (low + inner_low) / 2 : (inner_high + high) / 2;
      const Side side = look(x);
      if (side == Side::unsure) {
        inner_low = split ? std::min(inner_low, x) : x;
        inner_high = split ? std::max(inner_high, x) : x;
        continue;
      }
      (side == Side::short_of ? low : high) = x;
      if (!split || low > inner_low || high < inner_high)
        std::tie(inner_low, inner_high) = std::pair(high, low);
    }
    return Outcome::enclosed;
  }

  // An atom in the bracket, which the quantile then most likely is.
  [[nodiscard]] std::optional<double> atom_inside() const {
    const double low = low_, high = snapped_up(snapped_up(high_));
    const double unit = rung_.aligned && reader_     ? rung_.unit
                        : route_.ladder().discrete() ? route_.ladder().whole_unit()
                                                     : 0;
    if (unit > 0 && std::isfinite(unit)) {
      const double nearest = std::round((low + high) / 2 / unit) * unit;
      return nearest > low && nearest <= high ? std::optional(nearest) : std::nullopt;
    }
    if (lists_ != nullptr) return lists_->heaviest_between(low, high);
    if (!with_heavy_) return std::nullopt;
    const auto heavy = listed_.heavy(high);
    const size_t count = heavy->count_to(high);
    return count > 0 && heavy->at[count - 1] > low ? std::optional(heavy->at[count - 1]) : std::nullopt;
  }

  // Keeps the bracket, and returns its error over what is allowed.
  double settle() {
    const Traits& traits = route_.total().law->traits();
    Estimate quantile{(low_ + high_) / 2, (high_ - low_) / 2};
    if ((last_grid_ || past_exact_) && quantile.error > found_.quantile.error)
      return found_.quantile.error / (tolerance_ * quantile.value);
    found_.low = low_;
    found_.high = std::min(high_, traits.upper);
    if (const auto atom = atom_inside()) {
      const double error = std::max(*atom - low_, high_ - *atom), unit = route_.ladder().whole_unit();
      const bool only_one = error < 4 * snap * *atom || (route_.ladder().discrete() && error < unit);
      if (only_one || error <= tolerance_ * *atom) quantile = {*atom, only_one ? 0 : error};
      if (only_one) found_.low = found_.high = *atom;
    }
    found_.quantile = {std::clamp(quantile.value, traits.first_positive, traits.upper), quantile.error};
    const TwoTails top = read(std::max(high_, found_.high)).tails;
    found_.least_above = top.above - top.error;
    slope_ = top.error / quantile.error;
    return quantile.error / (tolerance_ * quantile.value);
  }

  [[nodiscard]] double excess_when_unsure() const {
    const double error = std::max(read(low_).tails.error, read(high_).tails.error);
    return std::fmax(error / (slope_ * tolerance_ * high_), 4);
  }

  bool refine(double excess) {
    constexpr double grid_share = 0.3;
    // Errors are largest at the jump that the bracket may hold, and what matters is their size at its ends.
    const Reading left = read(low_), right = read(high_);
    const GridReading& grid = left.grid.error() > right.grid.error() ? left.grid : right.grid;
    const double all = std::max(left.tails.error, right.tails.error), allowed = all / std::min(excess, 1e9);
    const double in_series = series_ ? all - grid.error() : 0;
    bool refined = false;
    if (reader_ && (!series_ || grid.error() > grid_share * allowed))
      refined = refine_grid(grid, grid.error() / allowed / (series_ ? grid_share : 1));
    const double left_for_series = allowed - std::min(grid.error(), grid_share * allowed);
    if (series_ && in_series > left_for_series && (refined || in_series > grid.error() / 2))
      refined = lengthen_series(in_series / left_for_series) || refined;
    return refined;
  }

  bool refine_grid(const GridReading& reading, double excess) {
    const GridLadder& ladder = route_.ladder();
    if (last_grid_ || !reader_) return false;
    // An exact grid that had to be tight may have fewer digits than a ladder.
    if (rung_.exact && rung_.tight && rung_.unit < tolerance_ * high_ && !std::exchange(past_exact_, true)) {
      choose_sources();
      return true;
    }
    if (rung_.tight && !rung_.exact && 2 * excess * reading.rounding > reading.error()) {
      found_.tight = false;
      const Rung loose = ladder.first_rung(high_, false, true, rung_.level);
      if (loose.aligned == rung_.aligned && ladder.work(loose) <= most_grid_work) {
        use_grid(loose, true);
        return true;
      }
    }
    const std::optional<Rung> next = next_rung(route_.ladder(), rung_, reading, 1, most_grid_work);
    // Beside an atom or a spike the error falls only as the step does. A displacement then serves as well,
    // and needs no other grids, so it goes straight to the one that it needs.
    const bool slow = std::exchange(last_excess_, excess) < 3 * excess &&
                      ladder.work(rung_) > moderate_work / 4 && excess > 2;
    if ((slow || !next) && !rung_.exact && reading.truncation > reading.rounding) {
      constexpr double deviations = 3;
      const double step = tolerance_ * high_ / (deviations * reader_->blur());
      Rung fine = ladder.first_rung(high_, true, true);
      while (fine.grid().step > step && ladder.work(fine.moved(1)) <= 2 * most_grid_work)
        fine = fine.moved(1);
      constexpr double least_gain = 0.8, near_miss = 1.6;
      last_grid_ = fine.grid().step < least_gain * rung_.grid().step && fine.aligned == rung_.aligned &&
                   (fine.grid().step < near_miss * step || (!next && fine.grid().step < 4 * step));
      if (last_grid_) use_grid(fine, false);
    }
    if (next && !last_grid_) use_grid(*next, true);
    return next || last_grid_;
  }

  // A series that has already had the usual length is blurred by a heavy atom, or the level is on a plateau.
  bool lengthen_series(double excess) {
    constexpr double margin = 1.15, least_growth = 1.3, greatest_growth = 16, usual_terms = 1;
    if (!series_) return false;
    const double terms = series_->terms(), most = listed_.most_terms(1);
    const double wanted = terms * std::clamp(margin * excess, least_growth, greatest_growth);
    const bool first_with_heavy = !with_heavy_ && (wanted * tolerance_ > 3 * usual_terms || wanted > most);
    if (wanted > most / 2 || (with_heavy_ && wanted * tolerance_ > 8 * usual_terms))
      lists_ = listed_.lists(lists_end_, true);
    if (lists_ != nullptr) {
      series_.reset();
      return true;
    }
    if (terms >= most && !first_with_heavy) return false;
    with_heavy_ = with_heavy_ || first_with_heavy;
    make_series(std::min(first_with_heavy ? std::min(wanted, 2 * terms) : wanted, most), (low_ + high_) / 2);
    return true;
  }

  const LatticeRoute& route_;
  const ListedOutcomes& listed_;
  double tolerance_;
  Level level_;
  QuantileBracket found_;
  double low_ = 0, high_ = inf;
  double slope_ = undefined;  // of the cdf across the last bracket
  double last_excess_ = inf;
  int shifts_ = 0;

  Rung rung_{};
  std::optional<GridLadder::Reader> reader_;
  bool approaching_ = false, compared_ = false, last_grid_ = false, past_exact_ = false;
  double in_grid_ = 1;  // the mass of the outcomes that are read from the grid
  ListedOutcomes::Lists lists_;
  double lists_end_ = inf;
  std::optional<VaalerSeries> series_;
  double centre_ = 0;
  bool with_heavy_ = false;
};

}  // namespace

QuantileBracket bracket_quantile(const LatticeRoute& route, double tolerance, const Level& level) {
  return BracketSearch(route, tolerance, level).run();
}

}  // namespace actuarium
