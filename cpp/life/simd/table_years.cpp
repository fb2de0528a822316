// Dated payments on one or two tables. The lanes are successive years of cover, so that a life's shares alive
// and the discounted amounts are read as they lie. A payment in period j of its year finds the life at the
// same fraction of its age in every year, between the shares l0 and l1, or l1 and l2.
#include "life/simd/table_years.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// A value is a sum of differences of survival, each good to a few ulps. Below this share of the sum of those
// survivals it would not keep eleven digits.
constexpr double least_share_kept = 1e-4;

// Where a life is in its year of age at each date of a year of cover, from the start (0) to the end.
struct Dates {
  static constexpr size_t most = most_listed_periods + 1 + lanes;
  double before[most], after[most];  // the time to its birthday, and since: one of them is 0
  double stays[most];                // the chance to reach that date, once its force has settled

  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init)
  ACTUARIUM_INLINE Dates(const ListedLife& life, size_t per_year, double step) {
    for (size_t j = 0; j <= per_year; j += lanes) {
      const Vec share = (lane_numbers() + static_cast<double>(j)) * step, past = share + (life.fraction - 1);
      store(before + j, max(-past, Vec(0.0)));
      store(after + j, max(past, Vec(0.0)));
      if (life.settled_year < inf) store(stays + j, exp(-life.last_force * share));
    }
  }
};

// One life, in the years of one vector.
class LifeYears {
 public:
  ACTUARIUM_INLINE LifeYears(const ListedLife& life, const Dates& dates, size_t year, double years_done)
      : life_(life),
        dates_(dates),
        alive_(life.alive + (year > life.years ? life.years + 1 : year)),
        open_year_(life.open_year - years_done),
        is_linear_(life.fractional == Fractional::uniform && life.multiple == 1 && open_year_ > lanes),
        is_settled_(years_done >= life.settled_year),
        middle_(load(alive_ + 1) * life.scale),
        earlier_((load(alive_) - load(alive_ + 1)) * life.scale),
        later_((load(alive_ + 2) - load(alive_ + 1)) * life.scale),
        at_start_(is_linear_ ? linear(0) : curved(life, alive_, open_year_, dates, 0)) {}

  [[nodiscard]] bool is_linear() const { return is_linear_; }

  // The survival to a date of each year.
  [[nodiscard]] Vec at_start() const { return at_start_; }
  [[nodiscard]] ACTUARIUM_INLINE Vec linear(size_t date) const {
    return fma(earlier_, Vec(dates_.before[date]), fma(later_, Vec(dates_.after[date]), middle_));
  }
  [[nodiscard]] ACTUARIUM_INLINE Vec at(size_t date) const {
    if (is_linear_) return linear(date);
    if (date == 0) return at_start_;
    return is_settled_ ? at_start_ * dates_.stays[date] : curved(life_, alive_, open_year_, dates_, date);
  }

 private:
  ACTUARIUM_APART static Vec curved(const ListedLife& life, const double* shares, double open_year,
                                    const Dates& dates, size_t date) {
    const bool second = dates.before[date] < age_snap;
    const double part = second ? dates.after[date] : 1 - dates.before[date];
    const Vec now = load(shares + (second ? 1 : 0)) * life.scale,
              next = load(shares + (second ? 2 : 1)) * life.scale;
    Vec alive = part > 1 - age_snap ? next : now;
    if (part > age_snap && part <= 1 - age_snap) {
      const double constant_from =
          life.fractional == Fractional::constant_force ? 0 : open_year - (second ? 1 : 0);
      const auto constant = lane_numbers() >= constant_from;
      if (life.fractional == Fractional::uniform) alive = fma(next - now, Vec(part), now);
      if (life.fractional == Fractional::balducci) alive = now * next / fma(now - next, Vec(part), next);
      if (any(constant)) alive = where(constant, now * exp(part * log(next / now)), alive);
      alive = where(now == 0.0, 0.0, alive);
    }
    return life.multiple == 1 ? alive : exp(life.multiple * log(alive));
  }

  const ListedLife& life_;
  const Dates& dates_;
  const double* alive_;
  double open_year_;
  bool is_linear_, is_settled_;
  Vec middle_, earlier_, later_, at_start_;
};

template <bool Pair, bool OfDeath>
ACTUARIUM_FLATTEN double sum_years(const ListedPayments& payments, const ListedLife& first,
                                   const ListedLife& second, double* by_year) {
  const auto periods = static_cast<double>(payments.per_year);
  const size_t lag = payments.benefit == Benefit::annuity_due ? 0 : 1;
  const Dates first_dates(first, payments.per_year, payments.step),
      second_dates(second, Pair ? payments.per_year : 0, payments.step);
  // The status survives with p2 (level + slope p1) + alone p1.
  const bool joint = payments.kind == StatusKind::joint;
  const Vec level(joint ? 0 : 1), slope(joint ? 1 : -1), alone(payments.kind == StatusKind::last ? 1 : 0);
  const auto together = [&](Vec p1, Vec p2) {
    return Pair ? fma(p2, fma(slope, p1, level), alone * p1) : p1;
  };
  Vec total(0.0), size(0.0);
  double years_done = 0;
  for (size_t year = 0; year < payments.years; year += lanes, years_done += lanes) {
    const LifeYears one(first, first_dates, year, years_done);
    const LifeYears two = Pair ? LifeYears(second, second_dates, year, years_done) : one;
    const double* weight = payments.weights + year;
    const double done = years_done * periods;
    const Vec number = fma(lane_numbers(), Vec(periods), Vec(done));
    Vec sum(0.0), before = together(one.at_start(), two.at_start());
    size += where(number < payments.count, load(weight) * (OfDeath ? before : two.at_start()), 0.0);
    const auto add = [&](const auto& survival, const auto& paid) {
      double period = 0;
      for (size_t date = lag; date < payments.per_year + lag; ++date, ++period, weight += payments.stride) {
        const Vec now = survival(date);
        sum = fma(load(weight), paid(period, OfDeath ? before - now : now), sum);
        before = now;
      }
    };
    if (one.is_linear() && two.is_linear() && done >= payments.certain &&
        done + lanes * periods <= payments.count) {
      add([&](size_t date) { return together(one.linear(date), two.linear(date)); },
          [](double /*period*/, Vec chance) { return chance; });
    } else {
      add([&](size_t date) { return Pair ? together(one.at(date), two.at(date)) : one.at(date); },
          [&](double period, Vec chance) {
            return where(number < payments.certain - period, payments.reached,
                         where(number < payments.count - period, chance, 0.0));
          });
    }
    if (by_year != nullptr) store(by_year + year, sum);
    total += sum;
  }
  const double value = reduce_add(total);
  if (!OfDeath && payments.kind != StatusKind::reversionary) return value;
  return value > least_share_kept * reduce_add(size) * (OfDeath ? 1 : periods) ? value : undefined;
}

double by_years(const ListedPayments& payments, const ListedLife& first, const ListedLife& second,
                double* by_year) {
  const bool of_death = payments.benefit == Benefit::insurance;
  if (payments.kind == StatusKind::single)
    return (of_death ? sum_years<false, true> : sum_years<false, false>)(payments, first, second, by_year);
  return (of_death ? sum_years<true, true> : sum_years<true, false>)(payments, first, second, by_year);
}

}  // namespace

const TableYearKernels table_year_kernels{by_years};

}  // namespace actuarium::ACTUARIUM_SET
