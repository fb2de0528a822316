#include "multistate/inflow.hpp"

#include "claims/laws/count.hpp"
#include "claims/totals/total.hpp"
#include "claims/transform/quadrature.hpp"
#include "support/numeric.hpp"
#include "support/panels.hpp"

namespace actuarium {
namespace {

// The hazard of leaving within `stay`, for an entrant at time `entry`. Nobody stays past a closed table's
// end.
double leaving_hazard(const Inflow& flow, double entry, double stay) {
  return flow.leaving.hazard(flow.by_duration ? 0 : entry, stay);
}

void check(const Inflow& flow, double term) {
  flow.entrants.check(0, term);
  flow.leaving.check(0, term);
}

// The value of one pension, begun at a time drawn from the inflow. It exceeds w if the entrant stays until
// the discounted payments reach w, which is possible only for entries up to some latest time.
class Pension final : public PointwiseLaw {
 public:
  Pension(const Inflow& flow, double term, double delta)
      : flow_(flow), term_(term), delta_(delta), entrants_(flow.entrants.hazard(0, term)) {
    traits_ = {.upper = delta == 0 ? term : -std::expm1(-delta * term) / delta,
               .mgf_limit = inf,
               .tolerance = exact_tolerance};
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    double low = traits_.upper * 0x1p-60, high = traits_.upper;
    for (int i = 0; i < 12; ++i) {
      const double middle = std::sqrt(low) * std::sqrt(high);
      (value(Verb::sf, middle) > level.above ? low : high) = middle;
    }
    return low;
  }

 private:
  [[nodiscard]] double stay_for(double w, double entry) const {
    return delta_ == 0 ? w : -std::log1p(-std::min(w * delta_ * std::exp(delta_ * entry), 1.0)) / delta_;
  }
  [[nodiscard]] double latest_entry(double w) const {
    return std::max(
        delta_ == 0 ? term_ - w : term_ - std::log1p(w * delta_ * std::exp(delta_ * term_)) / delta_, 0.0);
  }

  template <class Weight>
  [[nodiscard]] double over_entries(double w, const Weight& weight) const {
    const auto kink = [&](double t) {
      return std::min(flow_.entrants.next_kink(0, t),
                      flow_.by_duration ? inf : flow_.leaving.next_kink(0, t));
    };
    return integrate_panels(0, latest_entry(w), kink,
                            [&](const Panels::Samples& entries, Panels::Samples& values) {
                              flow_.entrants.forces(0, entries.data(), values.data(), values.size());
                              for (size_t i = 0; i < values.size(); ++i)
                                values[i] *= weight(entries[i], stay_for(w, entries[i]));
                            });
  }

  [[nodiscard]] double density(double w) const {
    const double last = latest_entry(w);
    const double to_the_end =
        flow_.entrants.force(last) * std::exp(delta_ * last - leaving_hazard(flow_, last, term_ - last));
    return to_the_end + over_entries(w, [&](double entry, double stay) {
             const double force = flow_.leaving.force(flow_.by_duration ? stay : entry + stay);
             return weighted(std::exp(delta_ * (entry + stay) - leaving_hazard(flow_, entry, stay)), force);
           });
  }

  [[nodiscard]] Estimate at(Verb verb, double w) const override {
    if (verb == Verb::stop_loss) return integrate(*this, {Verb::sf, w, traits_.upper, w});
    if (verb == Verb::limited_mean) return integrate(*this, {Verb::sf, 0, w});
    double share = 0;
    if (plain(verb) == Verb::pdf) {
      share = density(w);
    } else if (plain(verb) == Verb::sf) {
      share = over_entries(
          w, [&](double entry, double stay) { return std::exp(-leaving_hazard(flow_, entry, stay)); });
    } else {
      share = flow_.entrants.hazard(latest_entry(w), term_ - latest_entry(w)) +
              over_entries(w, [&](double entry, double stay) {
                return -std::expm1(-leaving_hazard(flow_, entry, stay));
              });
    }
    share /= entrants_;
    return is_log(verb) ? Estimate{std::log(share), 1e-13} : Estimate{share, 1e-13 * share};
  }

  Inflow flow_;
  double term_, delta_, entrants_;
};

}  // namespace

// The variable is the time since entry. Its panels start short, since a quick outflow leaves only recent
// entrants.
double Inflow::staying(double t) const {
  check(*this, t);
  double first = t;
  while (leaving_hazard(*this, t - first, first) > 1 && first > 1e-15 * t) first /= 4;
  const auto kink = [&](double stay) {
    const double to_whole_year = stay + (t - stay - std::ceil(t - stay - age_snap) + 1);
    return std::min({std::max(2 * stay, first),
                     entrants.curve != nullptr || leaving.curve != nullptr ? to_whole_year : inf,
                     by_duration ? leaving.next_kink(0, stay) : inf});
  };
  return integrate_panels(0, t, kink, [&](const Panels::Samples& stays, Panels::Samples& values) {
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = entrants.force(t - stays[i]) * std::exp(-leaving_hazard(*this, t - stays[i], stays[i]));
  });
}

LawPtr Inflow::present_value(double term, double delta, double tolerance) const {
  check(*this, term);
  const double expected = entrants.hazard(0, term);
  if (!(expected <= 1e15))
    throw std::invalid_argument("the expected entrants must be at most 1e15, not " + shown(expected));
  if (expected == 0 || leaving.horizon(0) == 0) return make_constant(0);
  if (!by_duration && leaving.horizon(0) < term)
    throw std::invalid_argument("the outflow's table closes before the term ends");
  return make_compound(make_poisson(expected), std::make_shared<Pension>(*this, term, delta), tolerance);
}

}  // namespace actuarium
