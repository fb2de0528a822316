// Chooses the window and the length of the Fourier series that answers each question.
//
// A damped window comes first, since one serves many points. Its series grows until the estimated error meets
// the tolerance. Its rounding is absolute, so far in a tail more terms cannot help, and a window at the
// saddle point takes over. If nothing meets the tolerance, the answer with the least error is returned with
// that error.
#include "aggregate/series/inversion.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

// Most totals converge before this length, and never pay for an enumeration.
constexpr size_t enumerate_from = 1024;
// A series doubles until this length. One that is still short of its tolerance converges slowly, and
// quadruples.
constexpr size_t quadruple_from = 2048;
// More pairs are the lattice route's work.
constexpr size_t most_pairs = size_t{1} << 17U;
// Under this log, a number underflows whatever its units.
constexpr double log_vanished = -800;

SeriesValues::Field field_of(Verb verb) {
  if (verb == Verb::stop_loss || verb == Verb::limited_mean) return &SeriesValues::partial_mean;
  return plain(verb) == Verb::cdf || plain(verb) == Verb::sf ? &SeriesValues::tail : &SeriesValues::density;
}

// Chernoff's bound in place of the value, whose log it is taken to give within this margin.
constexpr double chernoff_margin = 100;
// From here on that margin is under half of exact_tolerance.
constexpr double log_bound_suffices = -2e11;

SeriesValues from_bound(const SaddleWindow& saddle, double x) {
  const SeriesValues::Value one{
      .value = 1, .truncation = 0, .rounding = chernoff_margin + 4 * epsilon * std::abs(saddle.saddle * x)};
  return {saddle.window.kind, saddle.log_bound(x), one, one, one};
}

}  // namespace

std::shared_ptr<const Enumeration> InversionCache::enumeration(const Law& total, size_t terms) const {
  const size_t pairs = std::clamp(terms, 2 * enumerate_from, most_pairs);
  return enumerations.get(pairs, [&] { return Enumeration(total, pairs); });
}

Inversion::Inversion(const Law& total, const InversionCache& cache, size_t most_terms, double tolerance)
    : total_(total),
      cache_(cache),
      damped_(cache.damped.get([&] { return DampedWindows(total); })),
      most_terms_(most_terms),
      tolerance_(tolerance) {}

const FourierSeries& Inversion::series(const Window& window, size_t terms) {
  // A large series is not held here once the cache has let it go.
  constexpr size_t most_recent = 32, large_bytes = size_t{16} << 20U;
  const std::pair key(window, terms);
  for (const auto& [known, found] : recent_) {
    if (known == key) return *found;
  }
  if (recent_.size() == most_recent || (!recent_.empty() && recent_.back().second->bytes() > large_bytes))
    recent_.clear();
  const auto build = [&] {
    return FourierSeries(total_, window, terms,
                         terms < enumerate_from ? nullptr : cache_.enumeration(total_, terms));
  };
  return *recent_.emplace_back(key, cache_.series.get(key, build)).second;
}

// Returns 0 once more terms cannot help. It may instead pause where rounding alone would miss the tolerance,
// and then returns the length from which to go on.
size_t Inversion::lengthen(Attempt& attempt, const Window& window, size_t terms, OnRounding on_rounding) {
  const Traits& traits = total_.traits();
  const auto log_error = [&](const SeriesValues& values) {
    return std::log((values.*attempt.field).error()) + values.log_scale;
  };
  // The steps of a discrete total need resolution most. A partial mean has none, and may be a small
  // difference.
  const bool may_shorten = window.kind == Window::Kind::damped && traits.discrete &&
                           attempt.field != &SeriesValues::partial_mean &&
                           tolerance_ >= DampedWindows::least_short_tolerance;
  for (; terms <= most_terms_; terms *= terms < quadruple_from ? 2 : 4) {
    const bool shorten = may_shorten && terms >= long_series;
    const FourierSeries& tried =
        series(shorten ? damped_.short_around(attempt.x).value_or(window) : window, terms);
    const SeriesValues values = tried.at(attempt.x, attempt.field == &SeriesValues::partial_mean);
    const double excess = attempt.excess_of(values);
    if (excess <= 1 || log_error(values) < log_error(attempt.best)) {
      attempt.best = values;
      attempt.best_excess = excess;
    }
    const auto& [value, truncation, rounding] = values.*attempt.field;
    if (excess <= 1 || tried.exact() || !(truncation > rounding) || std::isinf(truncation)) break;
    if (on_rounding == OnRounding::pause && rounding > tolerance_ * (std::abs(value) + truncation))
      return terms;
    if (terms >= long_series) checkpoint();
  }
  return 0;
}

SeriesValues Inversion::best_values(Attempt attempt, bool logs) {
  // A tilt lessens rounding, not truncation. So a series that ran out of terms, with its truncation this far
  // above its rounding, is not tried again at the saddle point, unless it misses by this factor.
  constexpr double truncation_dominates = 16, far_miss = 1e3;
  const std::optional<Window> damped = damped_.around(attempt.x);
  const size_t resume_at = damped ? lengthen(attempt, *damped, shortest_series, OnRounding::pause) : 0;
  const SeriesValues::Value reached = attempt.best.*attempt.field;
  const bool out_of_terms =
      damped && resume_at == 0 && reached.truncation > truncation_dominates * reached.rounding;
  if (attempt.best_excess <= 1 || (out_of_terms && attempt.best_excess < far_miss)) return attempt.best;

  const double negligible = logs ? log_bound_suffices : log_vanished;
  if (const auto saddle = cache_.saddles.around(total_, attempt.x, negligible)) {
    if (saddle->log_bound(attempt.x) < negligible) return from_bound(*saddle, attempt.x);
    lengthen(attempt, saddle->window, shortest_series, OnRounding::go_on);
  }
  if (attempt.best_excess > 1 && resume_at > 0 && damped)
    lengthen(attempt, *damped, resume_at, OnRounding::go_on);
  return attempt.best;
}

// A window gives one tail and one partial mean. The others follow from cdf + sf = 1 and from
// limited mean + stop loss = mean, with the rounding of those differences.
Estimate Inversion::as_verb(Verb verb, double x, const SeriesValues& values) const {
  const Traits& traits = total_.traits();
  const SeriesValues::Field field = field_of(verb);
  const SeriesValues::Value& own = values.*field;
  if (!std::isfinite(own.error()) || std::isnan(own.value)) {
    const bool certain =
        field == &SeriesValues::tail && (plain(verb) == Verb::cdf) == (x > total_.landmarks().median);
    return {std::isinf(own.value) ? own.value : certain ? certainty(verb) : nothing(verb), inf};
  }
  // A value within its own rounding is 0, and its size goes to the error.
  const double per_cell = plain(verb) == Verb::pmf ? traits.unit : 1;
  const double value =
      own.value > own.rounding || values.log_scale < log_vanished ? std::max(own.value, 0.0) * per_cell : 0;
  const double error = (own.error() + (value == 0 ? std::abs(own.value) : 0)) * per_cell;
  // The scale may underflow where its product with the value does not.
  const double root_scale = values.log_scale == 0 ? 1 : std::exp(values.log_scale / 2);
  const Estimate scaled{value * root_scale * root_scale, error * root_scale * root_scale};
  const bool lower = values.kind == Window::Kind::lower_saddle;

  if (field == &SeriesValues::partial_mean) {
    const bool limited = values.kind != Window::Kind::upper_saddle;
    const Estimate known{lower ? x * traits.positive_mass() - scaled.value : scaled.value, scaled.error};
    if (limited == (verb == Verb::limited_mean)) return known;
    const double mean = total_.mean();
    return {std::max(mean - known.value, 0.0), known.error + snap * mean + total_.mean_error()};
  }
  if (field == &SeriesValues::density)
    return is_log(verb) ? Estimate{std::log(value) + values.log_scale, error / value} : scaled;

  const double near = std::min(scaled.value + (lower ? std::exp(traits.log_zero) : 0), 1.0);
  const double far = std::max((lower ? traits.positive_mass() : 1) - scaled.value, 0.0);
  if (lower != (plain(verb) == Verb::cdf)) {
    const double far_error = scaled.error + (near > 0.5 ? epsilon : 0);
    return is_log(verb) ? Estimate{log_probability(far, near), far_error / far} : Estimate{far, far_error};
  }
  if (!is_log(verb)) return {near, scaled.error};
  const double log = near > 0.5 ? std::log1p(-far)
                                : log_add(std::log(value) + values.log_scale, lower ? traits.log_zero : -inf);
  return {log, error * std::exp(values.log_scale - log)};
}

// Half the tolerance is left for what is made from the answer, such as a TVaR.
Estimate Inversion::at(Verb verb, double x, double negligible) {
  const double allowed = tolerance_ / 2;
  const auto excess_of = [&](const SeriesValues& values) {
    const Estimate found = as_verb(verb, x, values);
    return found.error < negligible ? 0 : relative_error(verb, found) / allowed;
  };
  return as_verb(verb, x, best_values({x, field_of(verb), excess_of}, is_log(verb)));
}

// An error e in the probability moves the quantile by e / (x f(x)), relatively. Far from the quantile only
// the side matters, and a much larger error will do. The slope is that of the longest series that shows one.
Probe Inversion::probe(double x, const Level& level, bool alone) {
  // A value is told from 0, or from the level, if its error is under a quarter of their distance.
  constexpr double clear_margin = 4;
  // Limits on x f(x) / tail. The upper guards against a density that has not converged. The lower ends the
  // work on a plateau; it is higher for one part of a mixture, whose other parts may give the slope.
  constexpr double steepest = 1e3, flattest_alone = 1e-3, flattest_part = 0.1;
  const Traits& traits = total_.traits();
  const Verb verb = level.upper() ? Verb::sf : Verb::cdf;
  Estimate slope;
  const auto slope_of = [](const SeriesValues& values) {
    const double scale = std::exp(values.log_scale);
    return Estimate{values.density.value * scale, values.density.error() * scale};
  };
  const auto excess_of = [&](const SeriesValues& values) {
    const auto [probability, error] = as_verb(verb, x, values);
    const Estimate density = slope_of(values);
    if (density.value > clear_margin * density.error || slope.value == 0) slope = density;
    const double tail = level.tail(), steepness = x * std::clamp(slope.value, 0.0, steepest * tail / x);
    const double near =
        probe_share * tolerance_ * std::max(steepness, (alone ? flattest_alone : flattest_part) * tail);
    const double gap = alone ? std::abs(probability - tail) / clear_margin : 0;
    // A cell of a lattice is told from its neighbours, unless they are closer than the tolerance.
    const bool by_cell = traits.unit > tolerance_ * x;
    return error / std::max(gap, by_cell ? std::min(near, 0.5 * exact_tolerance * tail) : near);
  };
  const SeriesValues values = best_values({x, &SeriesValues::tail, excess_of}, false);
  const Estimate probability = as_verb(verb, x, values);
  if (probability.error <= exact_tolerance * level.tail()) return {probability, slope_of(values)};
  // A rough slope still guides Newton's method, whose bracket does not rest on it.
  return {probability, {slope.value, std::min(slope.error, slope.value / (2 * clear_margin))}};
}

}  // namespace actuarium
