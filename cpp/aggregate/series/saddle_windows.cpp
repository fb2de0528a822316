// Windows whose line passes near the saddle point of L(s) e^(s x) (Daniels 1954; Rice 1980).
//
// For a tilt of size t towards the tail that holds x, let h(t) be the log of Chernoff's bound at x. It is
// convex, and least at the saddle point. There the tilted law is centred on x, so no term of the series is
// much larger than the answer, and rounding is relative to the answer.
//
// The same function bounds the aliasing. Under the tilt t, the image a period T away is at most
//   exp(h(t + g) - g T) on the far side, and exp(h(t - g) - g T) on the side of the mean,
// for any g > 0. The period is long enough to put both `depth` below the least value of h.
#include "aggregate/series/saddle_windows.hpp"

#include "support/iteration.hpp"
#include "support/minimise.hpp"

namespace actuarium {
namespace {

// The images are e^-42 of Chernoff's bound. That is 2e-13 of a value which lies e^12 below the bound.
constexpr double usual_depth = 42, saddle_aliasing = 2e-13;
// Without the unit mass, values that lie a million times further below the bound can still be read.
constexpr double depth_without_unit_mass = 56;
// Taking out a unit mass helps only if it is not lost in the rounding of the transform, as it is past e^36.
constexpr double log_unit_mass_lost = 36;

double power_of_two_below(double x) { return std::ldexp(1.0, std::ilogb(x)); }

class SaddlePoint {
 public:
  SaddlePoint(const Law& total, bool upper, double centre)
      : total_(total), upper_(upper), sign_(upper ? -1 : 1), centre_(centre) {}

  // `step` is a first guess at the tilt.
  SaddleWindow window(double step) {
    // Missing the least h by this costs a tenth more rounding. An upper tilt that gains half of it is no use.
    constexpr double precision = 0.1;
    // The start of the support is near if the far image would fall by less than e^20 on the way there.
    constexpr double near_start_fall = 20;
    // Then a period of three such distances has no far image at all. A tilt of at least 5 over the distance
    // keeps the period that the other side needs from growing without bound.
    constexpr double periods_past_start = 3, least_tilt = 5;
    constexpr double least_period_cells = 16;
    const Traits& traits = total_.traits();
    const double untilted = h(0);
    best_ = minimise([&](double t) { return h(t); }, untilted, step, precision);
    if (!std::isfinite(best_.value) || (upper_ && untilted - best_.value < precision / 2)) return {};

    // The mgf may end just past the saddle point, so the line stands back from it by g, and the far side is
    // bounded from the saddle point itself.
    const double g = standing_back(), distance = centre_ - traits.first_positive;
    const bool near_start = !upper_ && distance * g < near_start_fall;
    const double t = near_start ? std::max(best_.at, least_tilt / distance) : best_.at - g;
    const bool less_unit_mass = upper_ && h(t) + t * (centre_ - traits.lower) < log_unit_mass_lost;
    const double depth = less_unit_mass ? depth_without_unit_mass : usual_depth;
    // Any gap gives a bound. These span the best ones for nearly normal and for very skew laws.
    double mean_side = inf;
    for (const double gap : {std::min(t, 2 * g), std::min(t, 6 * g), 0.9 * t, t}) {
      mean_side = std::min(mean_side, (depth + h(t - gap) - best_.value) / gap);
    }
    double period = std::max(mean_side, near_start ? periods_past_start * distance : depth / g),
           origin = less_unit_mass ? traits.lower : centre_;
    if (!std::isfinite(period)) return {};
    if (traits.unit > 0) {
      period = doubled_to(traits.unit, std::max(period, least_period_cells * traits.unit));
      origin = std::round(origin / traits.unit) * traits.unit;
    }
    return {.window = {.kind = upper_ ? Window::Kind::upper_saddle : Window::Kind::lower_saddle,
                       .damping = sign_ * t,
                       .period = period,
                       .origin = origin,
                       .less_unit_mass = less_unit_mass,
                       .aliasing = saddle_aliasing,
                       .reach = inf},
            .saddle = sign_ * best_.at,
            .log_transform = best_.value - sign_ * best_.at * centre_,
            .fineness = near_start ? t / 2 : g};
  }

 private:
  [[nodiscard]] double h(double t) const {
    if (t == 0) return std::log(total_.traits().positive_mass());
    if (upper_ && t >= total_.traits().mgf_limit) return inf;
    return total_.log_positive_transform({sign_ * t}).re[0] + sign_ * t * centre_;
  }

  // How far the tilt can fall while h rises by at most 1.5, which multiplies rounding by 4.5. Each step aims
  // at a rise of 1, as if h were a parabola. Should the steps run out, the rounding estimate shows the cost.
  [[nodiscard]] double standing_back() const {
    constexpr double most_rise = 1.5, least_factor = 1e-3, greatest_factor = 0.8;
    constexpr int most_steps = 60;
    double g = best_.at / 2;
    for (int i = 0; i < most_steps && g > snap * best_.at; ++i) {
      const double rise = h(best_.at - g) - best_.value;
      if (rise <= most_rise) break;
      g *= std::clamp(std::sqrt(1 / rise), least_factor, greatest_factor);
    }
    return g;
  }

  const Law& total_;
  bool upper_;
  double sign_, centre_;
  Minimum best_{};
};

}  // namespace

// Points share the window of their cell. Cells halve from the nearer end of the support, until one saddle
// point serves a whole cell: within 1 / fineness of its centre, the tilt changes the scale by a factor of e
// at most.
std::shared_ptr<const SaddleWindow> SaddleWindows::around(const Law& total, double x,
                                                          double negligible) const {
  // An end of the support has no saddle point, so x is kept off it. Nearer than this, 1 / distance overflows.
  constexpr double least_distance = 1e-305;
  const Traits& traits = total.traits();
  const double mean = total.mean() / traits.positive_mass();
  const bool upper = x > mean, from_top = upper && traits.upper - x < x - traits.first_positive;
  if ((upper && traits.mgf_limit == 0) || x == mean) return nullptr;
  const double end = from_top ? traits.upper : traits.first_positive;
  const double resolution =
      traits.unit > 0 ? traits.unit / 2 : (traits.discrete ? exact_tolerance : epsilon) * x;
  const double distance = std::max({std::abs(x - end), resolution, least_distance});
  IterationLimit limit("the search for a saddle point's cell", most_doublings);
  for (double width = power_of_two_below(std::min(distance, std::abs(x - mean)));; limit.count()) {
    const double offset = (std::floor(distance / width) + 0.5) * width,
                 centre = from_top ? end - offset : end + offset;
    auto found = cells_.get({upper, centre}, [&] {
      const double step = 1 / std::min(std::abs(centre - mean), upper && !from_top ? inf : offset);
      return SaddlePoint(total, upper, centre).window(upper ? std::min(step, traits.mgf_limit / 2) : step);
    });
    if (found->fineness == 0) return nullptr;
    if (width * found->fineness <= 2 || width <= std::max(traits.unit, snap * x) ||
        found->log_bound(x) < negligible)
      return found;
    width = power_of_two_below(std::max(2 / found->fineness, snap / 2 * x));
  }
}

}  // namespace actuarium
