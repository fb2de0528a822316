// The law of an amount that depends on several sums of the same claims. Each question climbs the ladder of
// its own span until it meets its goal.
//
// A moment is that of the amount capped at x, plus what lies above. There the amount is nearly a plain total,
// less a constant: the one that gives the same stop loss. The cap is raised until the sum settles.
#include "reinsurance/joint/joint_law.hpp"

#include <numeric>

#include "law/quantile.hpp"
#include "reinsurance/joint/joint_reader.hpp"
#include "reinsurance/ramp_moments.hpp"
#include "severity/mixture.hpp"
#include "support/iteration.hpp"

namespace actuarium {
namespace {

// The absolute errors that a reading of some value may have.
using Allowance = std::function<Goal(double)>;

Estimate estimate_of(const GridReading& reading) { return {reading.value, reading.error()}; }

class JointLaw final : public Law, public WithRampMoments {
 public:
  JointLaw(std::unique_ptr<const JointLadder> ladder, double tolerance) : ladder_(std::move(ladder)) {
    const YearlyAmount& amount = ladder_->amount();
    std::vector<LawPtr> claims;
    double tail_index = inf, mgf_limit = inf;
    const double slope = amount.far_slope().last().slope;
    for (const auto& [count, claim] : ladder_->lines()) {
      claims.push_back(claim);
      if (slope > 0) tail_index = std::min(tail_index, claim->traits().tail_index);
      if (slope > 0) mgf_limit = std::min(mgf_limit, claim->traits().mgf_limit / slope);
    }
    const SharedTraits all = shared_traits(claims);
    const auto [lower, upper] = range_of(ladder_->lines(), amount);
    // Some of the mass is not in atoms, and some may be.
    constexpr double log_nearly_all = -1e-6;
    traits_ = {.lower = lower,
               .upper = upper,
               .first_positive = lower,
               .log_zero = -inf,
               .log_atoms = all.discrete ? 0 : log_nearly_all,
               .discrete = all.discrete,
               .unit = 0,
               .declared_lattice = false,
               .exponentials = false,
               .smooth = false,
               .mode = 0,
               .mgf_limit = mgf_limit,
               .tail_index = tail_index,
               .claims = 1,
               .total = true,
               .layered = true,
               .tolerance = tolerance,
               .inherited_error = all.inherited_error};
    knows_zero_ = lower > 0 || std::ranges::all_of(amount.terms, [](const AnnualTerm& term) {
                    return term.of_sum.start() == 0;
                  });
    if (lower == 0) traits_.log_zero = log_of_zero();
    traits_.log_atoms = std::max(traits_.log_atoms, traits_.log_zero);
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
  }

  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override {
    std::map<Grid, std::pair<double, std::vector<size_t>>> groups;
    for (size_t i = 0; i < x.size(); ++i) {
      const std::optional<Estimate> known = known_directly(verb, x[i]);
      if (!known) {
        const double span = ladder_->span_of(x[i] > 0 ? x[i] : typical());
        auto& group = groups[ladder_->first_rung(span).grid];
        group.first = span;
        group.second.push_back(i);
      }
      out[i] = known.value_or(Estimate{}).value;
      error[i] = known.value_or(Estimate{}).error;
    }
    // The log of a probability near 1 has the digits of its complement.
    const bool probability = plain(verb) == Verb::cdf || plain(verb) == Verb::sf;
    const Allowance allowance = [&](double value) {
      return Goal{goal.enough, goal.aim, is_log(verb) ? 0 : goal.negligible}.times(
          is_log(verb) && probability ? std::min(value, -weighted(value, std::log(std::abs(value)))) : value);
    };
    for (const auto& [grid, group] : groups) {
      const std::vector<size_t>& places = group.second;
      const std::vector<GridReading> found =
          climb(group.first, places.size(), allowance,
                [&](const JointReader& reader, size_t k) { return reader.read(plain(verb), x[places[k]]); });
      for (size_t k = 0; k < places.size(); ++k) {
        const double value = std::clamp(found[k].value, 0.0, probability ? 1 : inf);
        out[places[k]] = is_log(verb) ? std::log(value) : value;
        error[places[k]] = is_log(verb) ? weighted(found[k].error(), 1 / value) : found[k].error();
      }
    }
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return quantile_to(traits_.tolerance, level);
  }

  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const override {
    if (const auto known = quantile_at_end(traits_, level)) return *known;
    double span = ladder_->span_of(rough_quantile(level) > 0 ? rough_quantile(level) : typical());
    // Beyond this the grids hold only rounding.
    constexpr double least_tail = 1e-13;
    if (level.tail() < least_tail) return {std::min(span, traits_.upper), inf};
    // A first look may fall short by so much.
    constexpr double room = 1.03;
    double too_short = 0;
    for (IterationLimit limit("the span of a quantile", most_doublings);; limit.count()) {
      const double x = glance(span, [&](const JointReader& reader) { return reader.quantile(level); }).value;
      const double snug = x > 0 && x < inf ? ladder_->span_of(room * x) : span;
      const bool shrinks = snug < span && snug > too_short;
      if (x < inf && !shrinks) {
        const GridReading found = climb(
            span, [&](double value) { return Goal{tolerance, tolerance}.times(value); },
            [&](const JointReader& reader) { return reader.quantile(level); });
        // Its error may reach past the span.
        if (found.value < inf && (found.error() < inf || span > 4 * found.value))
          return {std::clamp(found.value, traits_.lower, traits_.upper), found.error()};
      }
      if (!shrinks && span > std::min(traits_.upper, largest / 16)) return {traits_.upper, inf};
      if (!shrinks) too_short = span;
      span = shrinks ? snug : 2 * span;
    }
  }

  // To first order, the TVaR does not change with the point at which the stop loss is taken.
  [[nodiscard]] Risk risk(const Level& level) const override {
    if (level.tail() == 0 || traits_.tail_index <= 1) return Law::risk(level);
    const double half = traits_.tolerance / 2;
    const Estimate point = quantile_to(half, level);
    return risk_from(
        level, point,
        estimate_to({half, half, half * point.value * level.above / 2}, Verb::stop_loss, point.value));
  }

  [[nodiscard]] std::optional<Estimate> expectation(double tolerance, const std::function<double(double)>& g,
                                                    double end) const override {
    const double span = ladder_->span_of(std::min(end, traits_.upper)), aim = tolerance / 16;
    return estimate_of(climb(
        span, [&](double value) { return Goal{tolerance, aim}.times(std::abs(value)); },
        [&](const JointReader& reader) { return reader.expectation(g); }));
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (order == 1) {
      const Estimate mean = mean_of(ladder_->lines(), ladder_->amount(), ladder_->tolerance());
      return Cumulants({mean.value}, relative_error(Verb::stop_loss, mean));
    }
    return ramped_cumulants(*this, shared_from_this(), Ramp::line(1), order);
  }

  [[nodiscard]] Estimate ramp_moment(const RampMoment& moment) const override {
    const auto g = [&](double x) { return moment.at(x); };
    return settled(
        g, moment.ramp.stop(), [&](double value) { return moment.allowed(value); },
        [&](double cap, double allowed) { return moment_beyond(moment, cap, allowed); });
  }

  // Only the mgf is asked of a layered law.
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    if (contour.count > 1) return Law::log_transform(contour);
    const double rate = -contour.damping, centre = std::isfinite(mean()) && rate > 0 ? mean() : 0;
    const auto g = [&](double x) { return std::exp(rate * (x - centre)); };
    const Estimate mgf = settled(
        g, inf, [&](double value) { return traits_.tolerance * value; },
        [](double /*cap*/, double /*allowed*/) { return Estimate{}; });
    Spectrum log(1, std::log(mgf.value) + rate * centre);
    log.noise = mgf.value > 0 && std::isfinite(mgf.value) ? mgf.error / mgf.value : inf;
    return log;
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return ladder_->rough_quantile(level);
  }
  [[nodiscard]] double draw(Random& random) const override {
    return ladder_->amount().draw(ladder_->lines(), random);
  }
  [[nodiscard]] std::vector<double> turning_points() const override { return {}; }
  [[nodiscard]] SingularPart singular_part(PairBudget& /*budget*/) const override { return {atoms(), {}}; }
  [[nodiscard]] std::vector<double> kinks() const override { return atoms().at; }

 private:
  // Keeps the better reading of each question, and climbs while some miss their goal and can still meet it.
  template <class Read>
  [[nodiscard]] std::vector<GridReading> climb(double span, size_t count, const Allowance& allowance,
                                               const Read& read) const {
    std::vector<GridReading> best(count);
    std::vector<size_t> open(count);
    std::iota(open.begin(), open.end(), 0);
    JointRung rung = ladder_->first_rung(span);
    for (double work = ladder_->work(rung); !open.empty() && work <= JointLadder::most_work;) {
      const JointReader reader(*ladder_, rung);
      rung = rung.moved(1);
      work = reader.rung().exact ? inf : ladder_->work(rung);
      std::erase_if(open, [&](size_t k) {
        checkpoint();
        const GridReading own = best[k] = read(reader, k);
        const Goal allowed = allowance(own.value);
        if (own.value == inf || own.error() <= allowed.aim || own.truncation <= own.rounding / 4) return true;
        // At best the error falls as the cube of the work.
        const bool hopeless = own.rounding > allowance(std::abs(own.value) + own.truncation).enough ||
                              (work > JointLadder::moderate_work &&
                               own.error() > allowed.enough * std::pow(2 * JointLadder::most_work / work, 3));
        return (own.error() <= allowed.enough || hopeless) && work > JointLadder::slight_work;
      });
    }
    return best;
  }

  template <class Read>
  [[nodiscard]] GridReading climb(double span, const Allowance& allowance, const Read& read) const {
    return climb(span, 1, allowance,
                 [&](const JointReader& reader, size_t /*only*/) { return read(reader); })[0];
  }

  // On the first rung.
  template <class Read>
  [[nodiscard]] GridReading glance(double span, const Read& read) const {
    return climb(span, [](double /*value*/) { return Goal{inf, inf}; }, read);
  }

  [[nodiscard]] std::optional<Estimate> known_directly(Verb verb, double x) const {
    if (const auto known = outside(verb, x); known || x > 0 || plain(verb) == Verb::pdf || !knows_zero_)
      return known;
    const double log = plain(verb) == Verb::sf ? log_complement(traits_.log_zero) : traits_.log_zero;
    return Estimate{is_log(verb) ? log : std::exp(log)};
  }

  // Unless a term has a deductible, the amount is 0 just when no claim reaches it.
  [[nodiscard]] double log_of_zero() const {
    if (knows_zero_) {
      double log = 0;
      for (const auto& [count, claim] : ladder_->lines())
        log += count->log_mgf(claim->value(Verb::logcdf, ladder_->amount().start()));
      return log;
    }
    constexpr double least_promised = 1e-4;
    const auto [above, error] =
        estimate_to({traits_.tolerance, traits_.tolerance, traits_.tolerance * least_promised}, Verb::sf, 0);
    return std::log1p(-std::max(above, std::min(error, 0.5)));
  }

  // An amount of the order of the positive ones.
  [[nodiscard]] double typical() const {
    return typical_.get([&] {
      constexpr double tail = 0.05;
      double guess = rough_quantile(Level::from_above(tail));
      for (const auto& [of_claim, of_sum] : ladder_->amount().terms)
        guess = guess > 0 ? guess : of_sum.steepest() * of_sum.last().from;
      return guess;
    });
  }

  [[nodiscard]] double far() const {
    constexpr double tail = 1e-3, roughly = 0.05, least_tail = 1e-9;
    return far_.get([&] {
      return std::max(
          quantile_to(roughly, Level::from_above(std::max(tail * traits_.positive_mass(), least_tail))).value,
          typical());
    });
  }

  [[nodiscard]] const PointMasses& atoms() const {
    return atoms_.get([&] {
      const double span = ladder_->span_of(std::min(2 * far(), traits_.upper));
      PointMasses found;
      static_cast<void>(climb(
          span, [&](double value) { return Goal{traits_.tolerance, traits_.tolerance / 64}.times(value); },
          [&](const JointReader& reader) {
            found = reader.atoms();
            return reader.read(Verb::limited_mean, span);
          }));
      return found;
    });
  }

  // E g(min(Z, cap)) + beyond(cap), for a cap so high that the sum has settled. From `stop` on, g is
  // constant.
  template <class Allowed, class Beyond>
  [[nodiscard]] Estimate settled(const std::function<double(double)>& g, double stop, const Allowed& allowed,
                                 const Beyond& beyond) const {
    // Two caps are read from one ladder, whose errors then cancel in their difference.
    constexpr double first_reach = 1.5, lower_share = 0.7;
    const double end = std::min(stop, traits_.upper);
    Estimate best{0, inf};
    for (double cap = end < 4 * far() ? end : first_reach * far(); cap < largest / 16;
         cap = std::min(2 * cap, end)) {
      const double span = ladder_->span_of(cap);
      cap = std::min(ladder_->first_rung(span).reach(), end);
      const auto capped_at = [&](double top, const JointReader& reader) {
        return reader.expectation([&](double x) { return g(std::min(x, top)); });
      };
      std::optional<JointReader> last;
      const GridReading capped = climb(
          span, [&](double value) { return Goal{allowed(value) / 2, allowed(value) / 8}; },
          [&](const JointReader& reader) { return capped_at(cap, last.emplace(reader)); });
      if (cap == end || !last)
        return capped.error() < best.error || best.error == inf ? estimate_of(capped) : best;
      const double spare = allowed(capped.value) / 4;
      const Estimate rest = beyond(cap, spare);
      const double value = capped.value + rest.value, own_error = capped.error() + rest.error;
      const double change = std::abs(value - capped_at(lower_share * cap, *last).value -
                                     beyond(lower_share * cap, spare).value);
      if (own_error + 2 * change < best.error || best.error == inf) best = {value, own_error + 2 * change};
      if (best.error <= allowed(value) || !(own_error < 4 * change)) break;
    }
    return best;
  }

  [[nodiscard]] Estimate moment_beyond(const RampMoment& moment, double cap, double allowed) const {
    const double slope = moment.order * std::pow(moment.ramp(cap) - moment.centre, moment.order - 1) *
                         moment.ramp.piece_at(cap).slope;
    const Estimate excess =
        estimate_to({0, 0, allowed / 2 / std::max(std::abs(slope), smallest_normal)}, Verb::stop_loss, cap);
    const LawPtr& plain = plain_.get(
        [&] { return make_sum_of(ladder_->lines(), ladder_->amount().far_slope(), ladder_->tolerance()); });
    const double shift = mean() - plain->mean(), guess = cap - shift;
    if (plain->traits().upper == 0 || !(guess > 0))
      return {slope * excess.value, std::abs(slope) * excess.error};
    // One step of Newton's method finds the like point of the plain total.
    const Goal rough{0.01, 0.01, excess.error / cap},
        close{ladder_->tolerance(), ladder_->tolerance(), excess.error};
    const double above = plain->estimate_to(rough, Verb::sf, guess).value,
                 own = plain->estimate_to(close, Verb::stop_loss, guess).value;
    const bool known = excess.value > 4 * excess.error && own > 4 * excess.error && above > 0;
    const double like =
        guess + (known ? std::clamp(own / above * std::log(own / excess.value), -guess / 2, guess) : 0);
    // The ramp from the cap on, moved to that point.
    const Ramp moved = Ramp::layer(like, inf, 1).plus(Ramp::layer(0, like, cap / like));
    const Ramp later = Ramp::layer(moment.ramp(cap), inf, 1).after(moment.ramp).after(moved);
    const Estimate tail = moment_of(plain, {later, moment.centre - moment.ramp(cap), moment.order,
                                            allowed / 2 / std::max(std::abs(moment.at(cap)), allowed), 0});
    const Estimate its_excess = plain->estimate_to(close, Verb::stop_loss, like);
    return {tail.value - moment.at(cap) + slope * (excess.value - its_excess.value),
            tail.error + std::abs(slope) * (excess.error + its_excess.error)};
  }

  std::unique_ptr<const JointLadder> ladder_;
  bool knows_zero_ = true;
  Lazy<LawPtr> plain_;
  Lazy<double> typical_, far_;
  Lazy<PointMasses> atoms_;
};

}  // namespace

LawPtr make_joint_law(std::unique_ptr<const JointLadder> ladder, double tolerance) {
  return std::make_shared<JointLaw>(std::move(ladder), tolerance);
}

}  // namespace actuarium
