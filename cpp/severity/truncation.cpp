// X given low < X <= high. Each probability is a difference of two of the base's, in the tail that is the
// smaller. Where that would cancel it is a Gauss sum of the density, and where it would underflow, it is in
// logs.
#include "severity/truncation.hpp"

#include "law/quadrature.hpp"
#include "law/quantile.hpp"
#include "severity/layer.hpp"
#include "support/gauss.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

// A difference that is a smaller share of its terms loses too many digits, and so does a smaller probability.
constexpr double least_difference = 4e-3, least_plain = 1e-250;
// A smaller relative error is the rounding of a closed form, and is not reported.
constexpr double mere_rounding = 2e-12;

// Nothing if the density is not a polynomial there, to rounding.
std::optional<double> log_of_gauss_sum(const Law& law, double from, double to) {
  GaussRule::Samples x{}, values{}, errors{};
  for (size_t i = 0; i < x.size(); ++i) x[i] = from + (to - from) * gauss.node[i];
  law.evaluate(Verb::logpdf, x, values, errors);
  const double level = std::ranges::max(values);
  for (double& value : values) value = std::exp(value - level);
  const bool kinked =
      std::ranges::any_of(law.landmarks().kinks, [&](double kink) { return kink > from && kink < to; });
  if (kinked || !(gauss.roughness(values) < 1e-9)) return std::nullopt;
  return level + std::log(gauss.mean(values)) + std::log(to - from);
}

// log P(from < X <= to)
Estimate log_between(const Law& law, const Goal& goal, double from, double to) {
  if (!(from < to)) return {-inf};
  const Traits& traits = law.traits();
  const bool high = law.estimate_to({0.1, 0.1}, Verb::sf, from).value < 0.5;
  double share = 1;
  const auto difference = [&](double tighter) {
    const Goal close{goal.enough * tighter, goal.aim * tighter};
    const Verb verb = high ? Verb::logsf : Verb::logcdf;
    const Estimate larger = law.estimate_to(close, verb, high ? from : to),
                   smaller = law.estimate_to(close, verb, high ? to : from);
    if (larger.value == -inf || smaller.value == -inf) return larger;
    share = std::max(-std::expm1(smaller.value - larger.value), 0.0);
    const double rounding = 2 * epsilon * (1 - larger.value) / share;
    return Estimate{larger.value + std::log(share),
                    (larger.error + (1 - share) * smaller.error) / std::max(share, epsilon) +
                        (rounding > mere_rounding && share > 0 ? rounding : 0)};
  };
  const Estimate first = difference(0.25);
  if (traits.total) return first.error > goal.enough ? difference(std::max(share, 1e-4) / 4) : first;
  const bool holds_atom = traits.discrete || (from < 0 && traits.log_zero > -inf) ||
                          (traits.has_positive_atoms() && to >= traits.upper);
  if ((share > least_difference && first.error == 0) || holds_atom) return first;
  const auto summed = log_of_gauss_sum(law, std::max(from, traits.lower), std::min(to, traits.upper));
  return summed ? Estimate{*summed} : first;
}

class Truncated final : public Law {
 public:
  Truncated(LawPtr base, double low, double high, const Estimate& log_mass)
      : base_(std::move(base)),
        low_(low),
        high_(high),
        log_mass_(log_mass.value),
        mass_(std::exp(log_mass_)) {
    const Traits& own = base_->traits();
    const Goal goal{own.tolerance / 4, own.tolerance / 64};
    // Only the smaller tail at each end needs its own digits.
    const auto tails_at = [&](double x) {
      const bool upper = base_->estimate_to({0.1, 0.1}, Verb::sf, x).value < 0.5;
      const Estimate tail = base_->estimate_to(goal, upper ? Verb::sf : Verb::cdf, x),
                     rest{1 - tail.value, tail.error};
      return upper ? End{rest, tail} : End{tail, rest};
    };
    start_ = tails_at(low);
    end_ = tails_at(high);
    const bool capped = high < own.upper;
    const double next = own.unit > 0 ? (cell_of(low, own.unit) + 1) * own.unit : low;
    const double lower = low < 0 ? own.lower : std::max(next, own.first_positive);
    const double log_zero = low < 0 ? std::min(own.log_zero - log_mass_, 0.0) : -inf;
    const bool inner_atoms = own.has_positive_atoms() && (own.total || own.discrete);
    const double log_top = capped || inner_atoms ? -inf : base_->value(Verb::logpmf, own.upper) - log_mass_;
    const bool layered = own.total && !own.smooth;
    traits_ = {
        .lower = lower,
        .upper = !capped        ? own.upper
                 : own.unit > 0 ? cell_of(high, own.unit) * own.unit
                                : high,
        .first_positive = std::max(lower, own.first_positive),
        .log_zero = log_zero,
        .log_atoms = std::min(inner_atoms ? own.log_atoms - log_mass_ : log_add(log_zero, log_top), 0.0),
        .discrete = own.discrete,
        .unit = own.unit,
        .declared_lattice = false,
        .exponentials = false,
        .smooth = own.smooth && low <= 0 && !capped,
        .mode = std::clamp(own.mode, std::min(lower, high), high),
        .mgf_limit = capped ? inf : own.mgf_limit,
        .tail_index = capped ? inf : own.tail_index,
        .claims = layered ? own.claims : -std::expm1(log_zero),
        .total = own.total,
        .layered = layered,
        .tolerance = own.tolerance,
        .inherited_error = std::max(own.inherited_error, log_mass.error)};
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
  }

  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override {
    std::vector<size_t> places;
    std::vector<double> inside;
    for (size_t i = 0; i < x.size(); ++i) {
      const bool plainly_inside = x[i] > traits_.lower && x[i] < traits_.upper * (1 - 2 * snap) &&
                                  plain(verb) != Verb::pmf && !traits_.discrete && !is_partial_mean(verb);
      std::optional<Estimate> known = plainly_inside ? std::nullopt : outside(verb, x[i]);
      if (!known && is_partial_mean(verb)) known = partial_mean(verb, x[i]);
      if (!known && plain(verb) == Verb::pmf && x[i] <= snapped_up(low_)) known = Estimate{nothing(verb)};
      if (known) {
        out[i] = known->value;
        error[i] = known->error;
      } else {
        places.push_back(i);
        inside.push_back(x[i]);
      }
    }
    const std::vector<Estimate> found = plain(verb) == Verb::cdf || plain(verb) == Verb::sf
                                            ? tails(goal, verb, inside)
                                            : densities(goal, verb, inside);
    for (size_t i = 0; i < places.size(); ++i) {
      out[places[i]] = found[i].value;
      error[places[i]] = found[i].error;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (traits_.tail_index <= 1) return Law::cumulants(order);
    if (order == 1) {
      const auto [above, error] = area(traits_.lower, traits_.upper);
      return Cumulants({traits_.lower + above},
                       relative_error(Verb::stop_loss, {traits_.lower + above, error}));
    }
    if (!traits_.total) return Law::cumulants(order);
    // A layer has a total's moments, and its atom at the top is what lies beyond.
    const double width = high_ - traits_.lower;
    Cumulants raw = moments_about(make_layer(base_, traits_.lower, width)->cumulants(order), 0);
    const double given = raw.error;
    for (int k = 1; k <= order && std::isfinite(raw[k]); ++k) {
      const double whole = raw[k], power = std::pow(width, k),
                   own = whole - weighted(end_.above.value, power);
      raw[k] = own / mass_;
      raw.error =
          std::max(raw.error, relative_error(Verb::stop_loss, {own, (given + 4 * epsilon) * whole +
                                                                        weighted(end_.above.error, power)}));
    }
    Cumulants result = from_raw_moments(raw);
    result[1] += traits_.lower;
    return result;
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return quantile_to(traits_.tolerance, level);
  }
  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const override {
    if (const auto known = quantile_at_end(traits_, level)) return *known;
    const Level whole = in_base(level);
    if (mass_ < least_plain || whole.tail() < least_probability)
      return find_quantile(*this, level, traits_.lower,
                           std::min(2 * traits_.lower, (traits_.lower + traits_.upper) / 2));
    const auto [value, error] = base_->quantile_to(tolerance, whole);
    return {std::clamp(value, traits_.lower, traits_.upper), error};
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    if (!traits_.total || mass_ < least_plain) return quantile(level).value;
    // A total's own guess may lie outside the window, where it would say nothing of the spread.
    return level.tail() > 0 ? quantile_to(1e-2, level).value : quantile(level).value;
  }
  [[nodiscard]] double draw(Random& random) const override {
    // A total's claims are drawn sooner than its quantile is found.
    constexpr double worth_rejecting = 1e-3;
    while (traits_.total && mass_ > worth_rejecting) {
      const double x = base_->draw(random);
      if (x > snapped_up(low_) && x <= snapped_up(high_)) return x;
      checkpoint();
    }
    return Law::draw(random);
  }
  [[nodiscard]] double atom_near(double x) const override {
    return std::min(base_->atom_near(x), traits_.upper);
  }

  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    if (!traits_.has_positive_atoms() || !(traits_.total || traits_.discrete))
      return Law::singular_part(budget);
    const PointMasses atoms = base_->singular_part(budget).atoms;
    SingularPart own;
    if (mass_ > least_plain)
      own.atoms.append(atoms.slice(atoms.count_to(low_), atoms.count_to(high_)), 1 / mass_);
    return own;
  }
  [[nodiscard]] std::vector<double> kinks() const override {
    std::vector<double> all = Law::kinks();
    if (traits_.total) return all;
    std::ranges::copy_if(base_->kinks(), std::back_inserter(all),
                         [&](double x) { return x > low_ && x < high_; });
    return all;
  }
  [[nodiscard]] std::vector<double> turning_points() const override {
    std::vector<double> turns = traits_.total ? std::vector<double>() : base_->turning_points();
    for (double& turn : turns) turn = std::clamp(turn, traits_.lower, traits_.upper);
    if (turns.size() <= 1) return turns;
    std::vector<double> density(turns.size()), errors(turns.size());
    evaluate(Verb::pdf, turns, density, errors);
    return turning_points_of(turns, density);
  }

 private:
  struct End {
    Estimate below, above;
  };

  [[nodiscard]] Level in_base(const Level& level) const {
    return {start_.below.value + level.below * mass_, end_.above.value + level.above * mass_,
            level.slack * mass_};
  }

  [[nodiscard]] std::vector<Estimate> of_base(const Goal& goal, Verb verb, std::span<const double> x) const {
    std::vector<double> values(x.size()), errors(x.size());
    base_->evaluate_to({goal.enough / 4, goal.aim / 4, goal.negligible * mass_}, verb, x, values, errors);
    std::vector<Estimate> found(x.size());
    for (size_t i = 0; i < x.size(); ++i) found[i] = {values[i], errors[i]};
    return found;
  }

  [[nodiscard]] std::vector<Estimate> densities(const Goal& goal, Verb verb,
                                                std::span<const double> x) const {
    const bool in_logs = is_log(verb) || mass_ < 1 / std::sqrt(largest);
    std::vector<Estimate> found = of_base(goal,
                                          !in_logs || is_log(verb) ? verb
                                          : verb == Verb::pdf      ? Verb::logpdf
                                                                   : Verb::logpmf,
                                          x);
    for (auto& [value, error] : found) {
      value = is_log(verb) ? value - log_mass_ : in_logs ? std::exp(value - log_mass_) : value / mass_;
      error = is_log(verb) ? error : in_logs ? weighted(value, error) : error / mass_;
    }
    return found;
  }

  [[nodiscard]] Estimate log_tail(const Goal& goal, bool upper, double x) const {
    const auto [log, error] =
        upper ? log_between(*base_, goal, x, high_) : log_between(*base_, goal, low_, x);
    return {std::min(log - log_mass_, 0.0), error};
  }

  [[nodiscard]] std::vector<Estimate> plain_tails(const Goal& goal, bool upper,
                                                  std::span<const double> x) const {
    const End& end = upper ? end_ : start_;
    const bool by_sf = end.above.value < 0.5;
    const Estimate& fixed = by_sf ? end.above : end.below;
    std::vector<Estimate> found = of_base(goal, by_sf ? Verb::sf : Verb::cdf, x);
    for (size_t i = 0; i < x.size(); ++i) {
      const double part = upper == by_sf ? found[i].value - fixed.value : fixed.value - found[i].value;
      found[i] = {std::clamp(part / mass_, 0.0, 1.0), (found[i].error + fixed.error) / mass_};
      const bool poor = traits_.total ? found[i].error > goal.times(found[i].value).enough
                                      : part < least_difference * fixed.value;
      if (!poor && mass_ > least_plain && (part > least_plain || mass_ > epsilon)) continue;
      const auto [log, error] = log_tail(goal, upper, x[i]);
      found[i] = {std::exp(log), weighted(std::exp(log), error)};
    }
    return found;
  }

  [[nodiscard]] std::vector<Estimate> tails(const Goal& goal, Verb verb, std::span<const double> x) const {
    constexpr double nearly_sure = 0.99;
    const bool upper = plain(verb) == Verb::sf;
    std::vector<Estimate> found = plain_tails(goal, upper, x);
    for (size_t i = 0; i < x.size() && is_log(verb); ++i) {
      const auto [value, error] = found[i];
      if (value > nearly_sure) {
        const Estimate rest = plain_tails(goal, !upper, x.subspan(i, 1))[0];
        found[i] = {std::log1p(-rest.value), rest.error};
      } else {
        found[i] = value * mass_ > least_plain ? Estimate{std::log(value), error / value}
                                               : log_tail(goal, upper, x[i]);
      }
    }
    return found;
  }

  // The integral of the sf.
  [[nodiscard]] Estimate area(double from, double to) const {
    constexpr double least_share = 1.0 / 32;
    if (mass_ > least_plain) {
      const LawPtr layer = make_layer(base_, from, to - from);
      const double whole = layer->mean(), own = whole - weighted(end_.above.value, to - from);
      if (traits_.total || (own > least_share * whole && whole > least_plain))
        return {std::max(own, 0.0) / mass_,
                (layer->mean_error() + weighted(end_.above.error, to - from)) / mass_};
    }
    return integrate(*this, {Verb::sf, from, to, from});
  }

  [[nodiscard]] Estimate partial_mean(Verb verb, double x) const {
    if (verb == Verb::stop_loss) return area(x, traits_.upper);
    const auto [below, error] = area(traits_.lower, x);
    return {traits_.lower + below, error};
  }

  LawPtr base_;
  double low_, high_, log_mass_, mass_;
  End start_, end_;
};

}  // namespace

Conditioned truncate_whole(const LawPtr& base, double low, double high) {
  const double tolerance = base->traits().tolerance;
  const Estimate log_mass = log_between(*base, {tolerance / 4, tolerance / 64}, low, high);
  if (log_mass.value == -inf) return {};
  return {std::make_shared<Truncated>(base, low, high, log_mass), log_mass.value};
}

}  // namespace actuarium
