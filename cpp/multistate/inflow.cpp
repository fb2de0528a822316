#include "multistate/inflow.hpp"

#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "severity/layer.hpp"
#include "support/numeric.hpp"
#include "support/panels.hpp"

namespace actuarium {
namespace {

// The hazard of leaving within `stay`, for an entrant at time `entry`. Nobody stays past a closed table's
// end.
double leaving_hazard(const Inflow& flow, double entry, double stay) {
  if (flow.select != nullptr) return flow.select->hazard(entry, stay);
  return flow.leaving.hazard(flow.by_duration ? 0 : entry, stay);
}

double leaving_force(const Inflow& flow, double entry, double stay) {
  if (flow.select != nullptr) return flow.select->force(entry, stay);
  return flow.leaving.force(flow.by_duration ? stay : entry + stay);
}

// The first time after t at which the outflow may jump for every entrant alike.
double next_jump_in_time(const Inflow& flow, double t) {
  if (flow.select != nullptr) return flow.select->next_jump(t);
  return flow.by_duration ? inf : flow.leaving.next_kink(0, t);
}

void check(const Inflow& flow, double term) {
  flow.entrants.check(0, term);
  flow.leaving.check(0, term);
}

// The value of one pension, begun at a time drawn from the inflow. It exceeds w if the entrant stays until
// the discounted payments reach w, which is possible only for entries up to some latest time.
class Pension final : public PointwiseLaw {
 public:
  // With `uncapped`, those who reach the end of a table by duration stay on.
  Pension(const Inflow& flow, double term, const Discount& discount, bool uncapped)
      : flow_(flow),
        term_(term),
        discount_(discount),
        entrants_(flow.entrants.hazard(0, term)),
        longest_(flow.by_duration ? std::min(flow.leaving.horizon(0), term) : term),
        uncapped_(uncapped) {
    const double stay = uncapped ? term : longest_;
    // Where interest changes its sign, the whole term gives a bound.
    double most = discount.least_force(0) >= 0 ? discount.annuity(stay) : discount.annuity(term);
    if (discount.is_flat()) most = std::max(worth(0, stay), worth(term - stay, stay));
    traits_ = continuous_traits({.upper = most, .mgf_limit = inf, .tolerance = exact_tolerance});
  }

  // By stay and then by entry, the jumps of a table lie along the panels' edges.
  [[nodiscard]] Cumulants cumulants(int order) const override {
    const double longest = uncapped_ ? term_ : longest_;
    double first = longest;
    while (hazard(0, first) > 1 && first > 1e-15 * longest) first /= 4;
    const auto kink = [&](double stay) {
      const double to_whole_year = term_ - std::ceil(term_ - stay - age_snap) + 1;
      const bool by_year = flow_.entrants.curve != nullptr || !discount_.is_flat() ||
                           std::isfinite(next_jump_in_time(flow_, 0));
      return std::min({std::max(2 * stay, first), flow_.leaving.next_kink(0, stay), discount_.next_kink(stay),
                       by_year ? to_whole_year : inf});
    };
    Cumulants raw{};
    for (int k = 1; k <= order; ++k) {
      raw[k] = integrate_panels(0, longest, kink, [&](const Panels::Samples& stays, Panels::Samples& values) {
        for (size_t i = 0; i < values.size(); ++i) values[i] = gain_at(stays[i], k) / entrants_;
      });
    }
    return from_raw_moments(raw);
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
  [[nodiscard]] double worth(double entry, double stay) const {
    return std::exp(-discount_.exponent(entry)) * discount_.after(entry).annuity(stay);
  }
  [[nodiscard]] double stay_for(double w, double entry) const {
    return discount_.after(entry).term_worth(w * std::exp(discount_.exponent(entry)));
  }
  // The entry from which a stay up to `exit` is worth w, or 0 if there is none.
  [[nodiscard]] double entry_before(double exit, double w) const {
    const double delta = discount_.delta;
    if (delta != 0)
      return std::max(exit - std::log1p(std::max(w * delta * std::exp(delta * exit), -1.0)) / delta, 0.0);
    return discount_.term_worth(std::max(discount_.annuity(exit) - w, 0.0));
  }
  [[nodiscard]] double latest_entry(double w) const { return std::min(entry_before(term_, w), term_); }

  [[nodiscard]] double hazard(double entry, double stay) const {
    return leaving_hazard(flow_, entry, uncapped_ ? std::min(stay, longest_) : stay);
  }

  template <class Kink, class Weight>
  [[nodiscard]] double over_entries(double last, const Kink& also, const Weight& weight) const {
    const auto kink = [&](double t) {
      return std::min({flow_.entrants.next_kink(0, t),
                       flow_.select != nullptr ? flow_.select->next_kink(t) : next_jump_in_time(flow_, t),
                       discount_.next_kink(t), also(t)});
    };
    return integrate_panels(0, last, kink, [&](const Panels::Samples& entries, Panels::Samples& values) {
      flow_.entrants.forces(0, entries.data(), values.data(), values.size());
      for (size_t i = 0; i < values.size(); ++i) values[i] *= weight(entries[i]);
    });
  }

  // The rate at which the k-th powers of the pensions grow, over the entrants who stay this long in the term.
  [[nodiscard]] double gain_at(double stay, int k) const {
    const auto kink = [&](double t) {
      return std::min(next_jump_in_time(flow_, t + stay + 1e-9), discount_.next_kink(t + stay + 1e-9)) - stay;
    };
    const bool alike = flow_.by_duration && flow_.select == nullptr;
    const double shared = alike ? hazard(0, stay) : 0;
    const auto power = [&](double entry) {
      return k == 1 ? 1 : k * std::pow(discount_.after(entry).annuity(stay), k - 1);
    };
    const double flat_power = power(0);
    return over_entries(term_ - stay, kink, [&](double entry) {
      const double exponent = discount_.exponent(entry + stay) + (k - 1) * discount_.exponent(entry);
      return (discount_.is_flat() ? flat_power : power(entry)) *
             std::exp(-exponent - (alike ? shared : hazard(entry, stay)));
    });
  }

  // At a flat rate, the entry at which this stay is worth w.
  [[nodiscard]] double entry_for(double w, double stay) const {
    return std::log(discount_.annuity(stay) / w) / discount_.delta;
  }

  // The first entry after t, and by `latest`, at which the stay that is worth w passes a jump by duration.
  [[nodiscard]] double next_jump_by_stay(double w, double t, double latest) const {
    double low = t + 1e-9;
    const double stay = stay_for(w, low), later = stay_for(w, latest);
    // A stay may shorten, and a table's jumps are a year apart.
    const double jump = flow_.leaving.next_kink(0, later > stay ? stay : std::max(stay - 1, 0.0));
    if (latest <= low || !((jump - stay) * (later - jump) > 0)) return inf;
    if (discount_.is_flat()) return entry_for(w, jump);
    for (int i = 0; i < std::numeric_limits<double>::digits; ++i) {
      const double middle = (low + latest) / 2;
      ((stay_for(w, middle) < jump) == (stay < jump) ? low : latest) = middle;
    }
    return latest;
  }

  // The next entry at which the stay that is worth w ends on a jump of the outflow, or of the interest.
  [[nodiscard]] double next_jump(double w, double t) const {
    const bool jumps = flow_.leaving.curve != nullptr;
    if (!jumps && discount_.is_flat()) return inf;
    const double end = t + 1e-9 + stay_for(w, t + 1e-9);
    const double exit = std::min(next_jump_in_time(flow_, end), discount_.next_kink(end));
    const auto if_later = [t](double entry) { return entry > t ? entry : inf; };
    const double by_time = exit < term_ ? if_later(entry_before(exit, w)) : inf;
    if (!jumps || !flow_.by_duration) return by_time;
    const double latest = std::min({by_time, discount_.next_kink(t), latest_entry(w)});
    return std::min(by_time, if_later(next_jump_by_stay(w, t, latest)));
  }

  template <class Weight>
  [[nodiscard]] double over_stays_worth(double w, const Weight& weight) const {
    return over_entries(
        latest_entry(w), [&](double t) { return next_jump(w, t); },
        [&](double entry) { return weight(entry, stay_for(w, entry)); });
  }

  // Of those who stay to the end of the term, to the end of a table, or leave before either.
  [[nodiscard]] double density(double w) const {
    const double last = latest_entry(w);
    double found =
        flow_.entrants.force(last) * std::exp(discount_.exponent(last) - hazard(last, term_ - last));
    if (const double entry = entry_for(w, longest_);
        discount_.delta != 0 && entry >= 0 && entry < term_ - longest_)
      found +=
          flow_.entrants.force(entry) * std::exp(-hazard(entry, longest_)) / std::abs(discount_.delta * w);
    return found + over_stays_worth(w, [&](double entry, double stay) {
             if (stay >= longest_) return 0.0;
             const double force = leaving_force(flow_, entry, stay);
             return weighted(std::exp(discount_.exponent(entry + stay) - hazard(entry, stay)), force);
           });
  }

  [[nodiscard]] Estimate at(Verb verb, double w) const override {
    // Past this, the stay that is worth w is lost in rounding.
    if (std::abs(discount_.exponent(discount_.is_flat() ? longest_ : term_)) > 14)
      throw std::invalid_argument("only the moments are available where interest over a stay passes e**14");
    // Their pensions would have an atom wherever the forward rate is 0.
    if (!discount_.is_flat() && longest_ < term_ && hazard(0, longest_) < 700)
      throw std::invalid_argument(
          "on a yield curve, only the moments are available if lives leave all at once at the end of a "
          "table");
    if (verb == Verb::stop_loss || verb == Verb::limited_mean) return integrated_tail(verb, w);
    double share = 0;
    if (plain(verb) == Verb::pdf) {
      share = density(w);
    } else if (plain(verb) == Verb::sf) {
      share = over_stays_worth(w, [&](double entry, double stay) { return std::exp(-hazard(entry, stay)); });
    } else {
      share =
          flow_.entrants.hazard(latest_entry(w), term_ - latest_entry(w)) +
          over_stays_worth(w, [&](double entry, double stay) { return -std::expm1(-hazard(entry, stay)); });
    }
    share /= entrants_;
    return is_log(verb) ? Estimate{std::log(share), w > 0 ? 1e-13 : 0} : Estimate{share, 1e-13 * share};
  }

  Inflow flow_;
  double term_;
  Discount discount_;
  double entrants_, longest_;
  bool uncapped_;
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

LawPtr Inflow::present_value(double term, const Discount& discount, double tolerance) const {
  check(*this, term);
  const double expected = entrants.hazard(0, term);
  if (!(expected <= 1e15))
    throw std::invalid_argument("the expected entrants must be at most 1e15, not " + shown(expected));
  if (expected == 0 || leaving.horizon(0) == 0) return make_constant(0);
  if (!by_duration && leaving.horizon(0) < term)
    throw std::invalid_argument("the outflow's table closes before the term ends");
  // Without interest, all who reach the end of a table get the same sum: the atom of a layer.
  const double longest = leaving.horizon(0);
  const bool atom = discount == Discount{} && longest < term && leaving.hazard(0, longest) < 700;
  const LawPtr pension = std::make_shared<Pension>(*this, term, discount, atom);
  return make_compound(make_poisson(expected), atom ? make_layer(pension, 0, longest) : pension, tolerance);
}

}  // namespace actuarium
