#include "aggregate/lattice/climber.hpp"

#include "support/iteration.hpp"

namespace actuarium {
namespace {

bool has_digits(const Climber::Question& question, const GridReading& reading) {
  return reading.rounding <= question.allowance(reading.value).enough / 4;
}

// Tells from the errors so far whether a costly grid can still reach the tolerance.
class Prospect {
 public:
  explicit Prospect(double most_work) : most_work_(most_work) {}

  // `excess` is the error over what is allowed.
  bool is_poor(const GridReading& reading, double excess, double work) {
    constexpr double stalled = 1.5, margin = 2;
    const double fall = std::exchange(last_excess_, excess) / excess, room = most_work_ / work;
    // A caller with a low limit has another way, and does not wait for an error that falls slowly.
    const bool patient = most_work_ > moderate_work;
    const bool stalls = fall > 0 && fall < stalled && !(patient && reading.by_steps);
    if (std::exchange(stalled_, stalls) && stalls && work > (patient ? moderate_work : slight_work / 2) &&
        excess > margin)
      return true;
    if (!patient && work > slight_work / 2 && fall > 0 &&
        excess > margin * std::pow(std::max(fall, 2.0), std::log2(room)))
      return true;
    // At best the error falls as the square of the step.
    return work > moderate_work / 2 && excess > square(room);
  }

 private:
  double most_work_, last_excess_ = 0;
  bool stalled_ = false;
};

}  // namespace

std::optional<Rung> next_rung(const GridLadder& ladder, const Rung& rung, const GridReading& reading,
                              double excess, double most_work) {
  if (rung.exact || !(reading.truncation > reading.rounding)) return std::nullopt;
  // A displacement needs no coarser grids, so it can skip some.
  constexpr double longest_jump = 4;
  const double wanted =
      reading.by_displacement ? std::clamp(std::ceil(std::log2(excess)), 1.0, longest_jump) : 1;
  for (auto levels = static_cast<int>(wanted); levels > 0; --levels) {
    if (ladder.work(rung.moved(levels)) <= most_work) return rung.moved(levels);
  }
  return std::nullopt;
}

GridReading Climber::read_on(const Question& question, const Rung& rung) {
  auto& reached = reached_[question.less_listed ? 1 : 0];
  if (reached && reached->rung().grid() == rung.grid()) return question.read(*reached);
  if (ladder_->work(rung) <= moderate_work / 4)
    return question.read(GridLadder::Reader(*ladder_, rung, question.less_listed, true));
  std::optional<GridLadder::Reader> earlier = std::exchange(reached, std::nullopt);
  return question.read(reached.emplace(*ladder_, rung, question.less_listed, true, std::move(earlier)));
}

Rung Climber::resumed(const Question& question, const Rung& first) const {
  const auto& last = reached(question.less_listed);
  if (!last || last->rung().aligned != first.aligned || last->rung().exact != first.exact) return first;
  const Rung& rung = last->rung();
  const bool serves = rung.reach() >= question.x &&
                      (!rung.tight || first.tight || has_digits(question, question.read(*last)));
  return serves && (!first.exact || rung.span == first.span) ? rung : first;
}

// For about the same work. A tight grid is up to four times as fine, and a fine one has room for more kinks
// on its nodes.
Rung Climber::refitted(const Question& question, const Rung& rung, bool tight, double most_work) const {
  Rung other = ladder_->first_rung(question.x, tight, snug_, rung.level - (tight && !rung.tight ? 2 : 1));
  if (other.aligned != rung.aligned || (tight == rung.tight && other.unit == rung.unit) ||
      ladder_->work(other) > most_work)
    return rung;
  while (tight >= rung.tight && other.grid().step > rung.grid().step &&
         ladder_->work(other.moved(1)) <= most_work)
    other = other.moved(1);
  return other;
}

// The coarsest grids can miss a feature altogether, so a reading stands until a finer one replaces it.
// NOLINTNEXTLINE(misc-no-recursion): once
GridReading Climber::climb(const Question& question, Rung rung, double most_work) {
  if (ladder_->work(rung) > most_grid_work) return {};
  rung = resumed(question, rung);
  bool may_tighten = !rung.tight;
  Prospect prospect(most_work);
  for (IterationLimit limit("the refinement of a grid", 64);; limit.count()) {
    const GridReading best = read_on(question, rung);
    const Goal allowed = question.allowance(best.value);
    if (best.error() <= allowed.aim) return best;
    const bool missed = best.error() > allowed.enough;
    if (rung.exact && rung.tight && missed) {
      // An exact grid that had to be tight may have fewer digits than a ladder.
      const GridReading other = climb(question, ladder_->first_rung(rung.reach(), false, false), most_work);
      return other.error() < best.error() ? other : best;
    }
    if (rung.tight && !rung.exact && missed && best.rounding > allowed.enough / 2) {
      may_tighten = false;
      rung = refitted(question, rung, false, most_work);
      if (rung.tight) return best;
      continue;
    }
    // Where rounding rules out the tolerance, a rough answer will do.
    const bool hopeless = best.rounding > std::max(question.allowance(best.value + best.truncation).enough,
                                                   question.allowance(best.value - best.truncation).enough);
    const bool poor = prospect.is_poor(best, best.error() / allowed.enough, ladder_->work(rung));
    const auto next =
        next_rung(*ladder_, rung, best, 1, missed && !hopeless && !poor ? most_work : slight_work);
    if (!next) return best;
    rung = *next;
    if (ladder_->work(rung) <= slight_work) continue;
    const bool tighten =
        std::exchange(may_tighten, false) &&
        has_digits(question,
                   question.read(GridLadder::Reader(*ladder_, ladder_->first_rung(question.x, true, snug_),
                                                    question.less_listed, true)));
    rung = refitted(question, rung, rung.tight || tighten, most_work);
  }
}

}  // namespace actuarium
