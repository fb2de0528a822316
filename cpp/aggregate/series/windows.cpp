#include "aggregate/series/windows.hpp"

#include "support/iteration.hpp"
#include "support/minimise.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

double power_of_two_below(double x) { return std::ldexp(1.0, std::ilogb(x)); }

// The least `base` times a power of two that reaches x.
double doubled_to(double base, double x) {
  const double below = std::ldexp(base, std::ilogb(x) - std::ilogb(base));
  return below < x ? 2 * below : below;
}

// h(t) is the log of Chernoff's bound at the centre, under a tilt of size t towards its tail.
class Saddle {
 public:
  Saddle(const Law& total, bool upper, double centre)
      : total_(total), upper_(upper), sign_(upper ? -1 : 1), centre_(centre) {}

  Focus focus(double step) {
    const Traits& traits = total_.traits();
    const double start = h(0);
    best_ = minimise([&](double t) { return h(t); }, start, step, 0.1);
    if (!std::isfinite(best_.value) || (upper_ && start - best_.value < 0.05)) return {};

    // Backing off by g makes the far tail, which wraps around, fall as e^(-g distance).
    const double g = back_off(), distance = centre_ - traits.first_positive;
    const bool near_start = !upper_ && distance * g < 20;
    const double t = near_start ? std::max(best_.at, 5 / distance) : best_.at - g;
    const bool relative = upper_ && h(t) + t * (centre_ - traits.lower) < 36;
    const double depth = relative ? 56 : 42;
    double near_side = inf;
    for (const double gap : {std::min(t, 2 * g), std::min(t, 6 * g), 0.9 * t, t}) {
      near_side = std::min(near_side, (depth + h(t - gap) - best_.value) / gap);
    }
    double period = std::max(near_side, near_start ? 3 * distance : depth / g),
           origin = relative ? traits.lower : centre_;
    if (!std::isfinite(period)) return {};
    if (traits.unit > 0) {
      period = doubled_to(traits.unit, std::max(period, 16 * traits.unit));
      origin = std::round(origin / traits.unit) * traits.unit;
    }
    return {{upper_ ? Form::upper : Form::lower, sign_ * t, period, origin, relative},
            sign_ * best_.at,
            best_.value - sign_ * best_.at * centre_,
            near_start ? t / 2 : g};
  }

 private:
  [[nodiscard]] double h(double t) const {
    if (t == 0) return std::log(total_.traits().positive_mass());
    if (upper_ && t >= total_.traits().mgf_limit) return inf;
    return total_.log_positive_transform({sign_ * t}).re[0] + sign_ * t * centre_;
  }

  [[nodiscard]] double back_off() const {
    double g = best_.at / 2;
    for (int i = 0; i < 60 && g > 8 * epsilon * best_.at; ++i) {
      const double rise = h(best_.at - g) - best_.value;
      if (rise <= 1.5) break;
      g *= std::clamp(std::sqrt(1 / rise), 1e-3, 0.8);
    }
    return g;
  }

  const Law& total_;
  bool upper_;
  double sign_, centre_;
  Minimum best_{};
};

}  // namespace

Edge chernoff_edge(const Law& law, double direction, double depth) {
  const auto at = [&](double t) {
    const double edge = (depth + law.log_mgf(direction * t)) / t;
    return Edge{std::isfinite(edge) ? edge : inf, t};
  };
  const double low = law.rough_quantile(Level::from_below(0.16)),
               high = law.rough_quantile(Level::from_above(0.16));
  const double spread = std::max({(high - low) / 2, law.traits().unit, 1e-9 * high, smallest_normal});
  Edge best = at(std::sqrt(2 * depth) / spread);
  for (int i = 0; i < 200 && std::isinf(best.edge); ++i) best = at(best.rate / 2);
  for (const double factor : {2.0, 0.5}) {
    int steps = 0;
    for (; steps < 60; ++steps) {
      const Edge next = at(best.rate * factor);
      if (!(next.edge < best.edge - 0.1 * spread)) break;
      best = next;
    }
    if (steps > 0) break;
  }
  return {direction * best.edge, best.rate};
}

// The width is such that the usual levels of VaR share one window.
BroadWindows::BroadWindows(const Law& total)
    : unit_(total.traits().unit), anchor_(total.traits().lower), width_(unit_) {
  const Traits& traits = total.traits();
  const double usual = total.rough_quantile(Level::from_above(0.005 * traits.positive_mass()));
  if (traits.log_zero < -50) {
    const auto [edge, rate] = chernoff_edge(total, -1, 20);
    if (edge - anchor_ > std::max(0.1 * (usual - edge), 4 / rate)) {
      anchor_ = unit_ > 0 ? std::floor(edge / unit_) * unit_ : edge;
      narrowest_ = 16 / rate;
    }
  }
  if (unit_ == 0) width_ = std::isnormal(usual - anchor_) ? 1.25 * std::abs(usual - anchor_) : 1;
}

// Mass beyond the period comes back damped by e^-30, and rounding grows by e^7.5 at most.
std::optional<Window> BroadWindows::around(double x) const {
  const double distance = x - anchor_;
  if (distance <= std::max(narrowest_ / 4, unit_ * (1 - 1e-6)) || distance > 1e299 || distance < 1e-299)
    return std::nullopt;
  const double period = 4 * doubled_to(width_, std::max({distance, narrowest_, 4 * unit_}));
  return Window{Form::broad, 30 / period, period, anchor_, true};
}

std::optional<Window> BroadWindows::tightly_around(double x) const {
  if (narrowest_ > 0 || !around(x)) return std::nullopt;
  double period = 1.6 * width_ * std::exp2(std::ceil(4 * std::log2((x - anchor_) / width_)) / 4);
  if (unit_ > 0)
    period = period > 0x1p23 * unit_ ? std::ceil(period / unit_) * unit_ : doubled_to(unit_, period);
  return Window{Form::broad, 18 / period, period, anchor_, true};
}

// Cells halve from the nearer end of the support, until one saddle serves a whole cell.
std::shared_ptr<const Focus> FocusedWindows::around(const Law& total, double x, double negligible) const {
  const Traits& traits = total.traits();
  const double mean = total.mean() / traits.positive_mass();
  const bool upper = x > mean, from_top = upper && traits.upper - x < x - traits.first_positive;
  if ((upper && traits.mgf_limit == 0) || x == mean) return nullptr;
  const double end = from_top ? traits.upper : traits.first_positive;
  const double least = traits.unit > 0 ? traits.unit / 2 : (traits.discrete ? 1e-9 : epsilon) * x;
  const double distance = std::max({std::abs(x - end), least, 1e-305});
  IterationLimit limit("the search for a saddle point's cell", most_doublings);
  for (double width = power_of_two_below(std::min(distance, std::abs(x - mean)));; limit.count()) {
    const double offset = (std::floor(distance / width) + 0.5) * width,
                 centre = from_top ? end - offset : end + offset;
    auto focus = cells_.get({upper, centre}, [&] {
      const double step = 1 / std::min(std::abs(centre - mean), upper && !from_top ? inf : offset);
      return Saddle(total, upper, centre).focus(upper ? std::min(step, traits.mgf_limit / 2) : step);
    });
    if (focus->fineness == 0) return nullptr;
    if (width * focus->fineness <= 2 || width <= std::max(traits.unit, 8 * epsilon * x) ||
        focus->log_bound(x) < negligible)
      return focus;
    width = power_of_two_below(std::max(2 / focus->fineness, 4 * epsilon * x));
  }
}

}  // namespace actuarium
