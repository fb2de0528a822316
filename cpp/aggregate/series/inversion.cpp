#include "aggregate/series/inversion.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

constexpr size_t shortest_series = 256, sharp_from = 1024, tight_from = 32768;

size_t order_of(Verb verb) {
  if (verb == Verb::stop_loss || verb == Verb::limited_mean) return 2;
  return plain(verb) == Verb::cdf || plain(verb) == Verb::sf ? 1 : 0;
}

// So far out that Chernoff's bound has all the digits of the log, or that the number itself underflows.
Reading from_bound(const Focus& focus, double x) {
  const Reading::Order order{1, 0, 100 + 4 * epsilon * std::abs(focus.saddle * x)};
  return {focus.window.form, focus.log_bound(x), {order, order, order}};
}

}  // namespace

std::shared_ptr<const SharpSum> InversionCache::sharp_sum(const Law& total, size_t terms) const {
  const size_t effort = std::clamp<size_t>(terms, 2 * sharp_from, size_t{1} << 19U);
  return sharp_sums.get(effort, [&] { return SharpSum(total, effort); });
}

Inversion::Inversion(const Law& total, const InversionCache& cache, size_t most_terms)
    : total_(total),
      cache_(cache),
      broad_(cache.broad.get([&] { return BroadWindows(total); })),
      most_terms_(most_terms) {}

const Frame& Inversion::frame(const Window& window, size_t terms) {
  const std::pair key(window, terms);
  for (const auto& [known, frame] : recent_) {
    if (known == key) return *frame;
  }
  if (recent_.size() == 32 || (!recent_.empty() && recent_.back().second->bytes() > (1U << 24U)))
    recent_.clear();
  const auto build = [&] {
    return Frame(total_, window, terms, terms < sharp_from ? nullptr : cache_.sharp_sum(total_, terms));
  };
  return *recent_.emplace_back(key, cache_.frames.get(key, build)).second;
}

Reading Inversion::best_reading(double x, size_t order, bool logs, const Judge& judge) {
  Reading best;
  double best_excess = inf;
  const auto log_error = [&](const Reading& reading) {
    return std::log(reading.orders[order].error()) + reading.log_scale;
  };
  // Returns the next length to try, or 0 once more terms cannot help. `hasty` stops where rounding alone will
  // fail.
  const auto lengthen = [&](const Window& window, size_t terms, bool hasty) -> size_t {
    for (; terms <= most_terms_; terms *= terms < 2048 ? 2 : 4) {
      const bool tight = window.form == Form::broad && terms >= tight_from && order < 2 &&
                         total_.traits().tolerance >= 5e-7 && total_.traits().discrete;
      const Frame& series = frame(tight ? broad_.tightly_around(x).value_or(window) : window, terms);
      const Reading reading = series.read(x);
      const double excess = judge(reading);
      if (excess <= 1 || log_error(reading) < log_error(best)) {
        best = reading;
        best_excess = excess;
      }
      const auto& [value, truncation, rounding] = reading.orders[order];
      if (excess <= 1 || series.exact() || !(truncation > rounding) || std::isinf(truncation)) break;
      if (hasty && rounding > total_.traits().tolerance * (std::abs(value) + truncation)) return terms;
      if (terms >= 32768) checkpoint();
    }
    return 0;
  };

  const std::optional<Window> broad = broad_.around(x);
  const size_t resume_at = broad ? lengthen(*broad, shortest_series, true) : 0;
  const bool out_of_terms =
      best.orders[order].truncation > 16 * best.orders[order].rounding && resume_at == 0;
  if (best_excess <= 1 || (broad && out_of_terms && best_excess < 1e3)) return best;
  const double negligible = logs ? -2e11 : -800;
  if (const auto focus = cache_.focused.around(total_, x, negligible)) {
    if (focus->log_bound(x) < negligible) return from_bound(*focus, x);
    lengthen(focus->window, shortest_series, false);
  }
  if (best_excess > 1 && resume_at > 0 && broad) lengthen(*broad, resume_at, false);
  return best;
}

Estimate Inversion::translate(Verb verb, double x, const Reading& reading) const {
  const Traits& traits = total_.traits();
  const Reading::Order& own = reading.orders[order_of(verb)];
  if (!std::isfinite(own.error()) || std::isnan(own.value)) {
    const bool certain = order_of(verb) == 1 && (plain(verb) == Verb::cdf) == (x > total_.landmarks().median);
    return {std::isinf(own.value) ? own.value : certain ? certainty(verb) : nothing(verb), inf};
  }
  const double per_cell = plain(verb) == Verb::pmf ? traits.unit : 1;
  const double value =
      own.value > own.rounding || reading.log_scale < -800 ? std::max(own.value, 0.0) * per_cell : 0;
  const double error = (own.error() + (value == 0 ? std::abs(own.value) : 0)) * per_cell;
  const double half = reading.log_scale == 0 ? 1 : std::exp(reading.log_scale / 2);
  const Estimate scaled{value * half * half, error * half * half};
  const bool lower = reading.form == Form::lower;

  if (order_of(verb) == 2) {
    const bool limited = reading.form != Form::upper;
    const Estimate known{lower ? x * traits.positive_mass() - scaled.value : scaled.value, scaled.error};
    if (limited == (verb == Verb::limited_mean)) return known;
    const double mean = total_.mean();
    return {std::max(mean - known.value, 0.0), known.error + 8 * epsilon * mean};
  }
  if (order_of(verb) == 0)
    return is_log(verb) ? Estimate{std::log(value) + reading.log_scale, error / value} : scaled;

  const double near = std::min(scaled.value + (lower ? std::exp(traits.log_zero) : 0), 1.0);
  const double far = std::max((lower ? traits.positive_mass() : 1) - scaled.value, 0.0);
  if (lower != (plain(verb) == Verb::cdf)) {
    const double far_error = scaled.error + (near > 0.5 ? epsilon : 0);
    return is_log(verb) ? Estimate{log_probability(far, near), far_error / far} : Estimate{far, far_error};
  }
  if (!is_log(verb)) return {near, scaled.error};
  const double log = near > 0.5
                         ? std::log1p(-far)
                         : log_add(std::log(value) + reading.log_scale, lower ? traits.log_zero : -inf);
  return {log, error * std::exp(reading.log_scale - log)};
}

Estimate Inversion::at(Verb verb, double x) {
  const double allowed = total_.traits().tolerance / 2;
  const auto judge = [&](const Reading& reading) {
    return relative_error(verb, translate(verb, x, reading)) / allowed;
  };
  return translate(verb, x, best_reading(x, order_of(verb), is_log(verb), judge));
}

// Far from the quantile the side is all that matters. The slope is that of the first series that shows one.
Probe Inversion::probe(double x, const Level& level, bool alone) {
  const Verb verb = level.upper() ? Verb::sf : Verb::cdf;
  Estimate slope;
  const auto slope_of = [](const Reading& reading) {
    const double scale = std::exp(reading.log_scale);
    return Estimate{reading.orders[0].value * scale, reading.orders[0].error() * scale};
  };
  const auto judge = [&](const Reading& reading) {
    const auto [probability, error] = translate(verb, x, reading);
    const Estimate density = slope_of(reading);
    if (density.value > 4 * density.error || slope.value == 0) slope = density;
    const double tail = level.tail(), steepness = x * std::clamp(slope.value, 0.0, 1e3 * tail / x);
    const double near =
        0.2 * total_.traits().tolerance * std::max(steepness, alone ? 1e-3 * tail : 0.1 * tail);
    const double gap = alone ? 0.25 * std::abs(probability - tail) : 0;
    // A cell of a lattice is told from its neighbours, unless they are closer than the tolerance.
    const bool by_cell = total_.traits().unit > total_.traits().tolerance * x;
    return error / std::max(gap, by_cell ? std::min(near, 0.5 * exact_tolerance * tail) : near);
  };
  const Reading reading = best_reading(x, 1, false, judge);
  const Estimate probability = translate(verb, x, reading);
  if (probability.error <= exact_tolerance * level.tail()) return {probability, slope_of(reading)};
  return {probability, {slope.value, std::min(slope.error, slope.value / 8)}};
}

}  // namespace actuarium
