// Windows with a positive damping c, for a total with no mass to speak of below their start.
//
// The images of the law from above come back multiplied by e^(-c T) (Abate and Whitt 1992; on a lattice this
// is the exponential tilting of Grubel and Hermesmeier 1999). Reading at the distance y multiplies rounding
// by e^(c y). So c T sets the aliasing, and T / y the rounding. Claims above x cannot change the cdf at x, so
// none of this depends on the tail.
#include "aggregate/series/damped_windows.hpp"

#include "law/chernoff.hpp"

namespace actuarium {
namespace {

struct Design {
  double periods_per_distance, log_damping;  // the least T / y, and c T
  double aliasing;                           // e^(-c T), rounded up
  double reach;  // in periods; so far past the last point read that the filter hides the cut

  [[nodiscard]] Window window(double period, double start) const {
    return {.kind = Window::Kind::damped,
            .damping = log_damping / period,
            .period = period,
            .origin = start,
            .less_unit_mass = true,
            .aliasing = aliasing,
            .reach = period * reach};
  }
};

// Rounding grows by e^7.5 at most, which makes it as large as the aliasing.
constexpr Design usual_design{.periods_per_distance = 4, .log_damping = 30, .aliasing = 2e-13, .reach = 0.36};
// And here by e^11.25.
constexpr Design short_design{.periods_per_distance = 1.6, .log_damping = 18, .aliasing = 2e-8, .reach = 0.9};

}  // namespace

// A total of many claims lies far from 0, and its windows start at Chernoff's edge instead. What lies below
// that comes back multiplied by e^30 for each period, so the narrowest window must let it die away: with a
// period of 64 / rate, the nearest image is under e^(30 - 20 - 48).
DampedWindows::DampedWindows(const Law& total)
    : unit_(total.traits().unit), start_(total.traits().lower), width_(unit_) {
  constexpr double edge_depth = 20, narrowest_times_rate = 16;
  // An atom at 0 does not die away, and must be negligible even after that e^30.
  constexpr double log_negligible_atom = -50;
  // Moving the start must save this share of the width, and a quarter of the narrowest window.
  constexpr double least_saving = 0.1;
  // The first width passes the 99.5% point by a quarter, so that the usual levels of VaR share one window.
  constexpr double usual_tail = 0.005, margin = 1.25;
  const Traits& traits = total.traits();
  const double usual = total.rough_quantile(Level::from_above(usual_tail * traits.positive_mass()));
  if (traits.log_zero < log_negligible_atom) {
    const auto [edge, rate] = chernoff_edge(total, -1, edge_depth);
    if (edge - start_ > std::max(least_saving * (usual - edge), narrowest_times_rate / 4 / rate)) {
      start_ = unit_ > 0 ? std::floor(edge / unit_) * unit_ : edge;
      narrowest_ = narrowest_times_rate / rate;
    }
  }
  if (unit_ == 0) width_ = std::isnormal(usual - start_) ? margin * std::abs(usual - start_) : 1;
}

std::optional<Window> DampedWindows::around(double x) const {
  // Beyond these the period or the frequencies overflow.
  constexpr double shortest = 1e-299, longest = 1e299;
  // The first cell above the start is served, even if its distance is rounded down.
  const double first_cell = unit_ * (1 - 1e-6), distance = x - start_;
  if (distance <= std::max(narrowest_ / 4, first_cell) || distance > longest || distance < shortest)
    return std::nullopt;
  const double width = doubled_to(width_, std::max({distance, narrowest_, 4 * unit_}));
  return usual_design.window(usual_design.periods_per_distance * width, start_);
}

// Here there are four widths to each doubling.
std::optional<Window> DampedWindows::short_around(double x) const {
  // A lattice needs a power of two for its exact series, which is out of reach past this many cells.
  constexpr double most_exact_cells = 0x1p23;
  if (narrowest_ > 0 || !around(x)) return std::nullopt;
  double period = short_design.periods_per_distance * width_ *
                  std::exp2(std::ceil(4 * std::log2((x - start_) / width_)) / 4);
  if (unit_ > 0)
    period =
        period > most_exact_cells * unit_ ? std::ceil(period / unit_) * unit_ : doubled_to(unit_, period);
  return short_design.window(period, start_);
}

}  // namespace actuarium
