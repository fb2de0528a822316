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

// One life, in the years of one vector.
class LifeYears {
 public:
  LifeYears(const ListedLife& life, size_t year)
      : life_(life), open_year_(life.open_year - static_cast<double>(year)) {
    const double* alive = life.alive + (year > life.years ? life.years + 1 : year);
    start_ = load(alive) * life.scale;
    middle_ = load(alive + 1) * life.scale;
    end_ = load(alive + 2) * life.scale;
  }

  [[nodiscard]] bool is_linear() const {
    return life_.fractional == Fractional::uniform && life_.multiple == 1 && open_year_ > lanes;
  }

  // The survival to this share of each year.
  [[nodiscard]] ACTUARIUM_INLINE Vec linear(double share) const {
    const double past = life_.fraction + share - 1;
    return fma(past < 0 ? middle_ - start_ : end_ - middle_, Vec(past), middle_);
  }

  [[nodiscard]] ACTUARIUM_INLINE Vec at(double share) const {
    return is_linear() ? linear(share) : curved(share);
  }

 private:
  [[nodiscard]] ACTUARIUM_APART Vec curved(double share) const {
    const double place = life_.fraction + share;
    const bool second = place > 1 - age_snap;
    const double part = second ? place - 1 : place;
    const Vec now = second ? middle_ : start_, next = second ? end_ : middle_;
    Vec alive = part > 1 - age_snap ? next : now;
    if (part > age_snap && part <= 1 - age_snap) {
      const auto constant =
          lane_numbers() >=
          (life_.fractional == Fractional::constant_force ? 0 : open_year_ - (second ? 1 : 0));
      alive = life_.fractional == Fractional::uniform ? fma(next - now, Vec(part), now)
                                                      : now * next / fma(now - next, Vec(part), next);
      if (any(constant)) alive = where(constant, now * exp(part * log(next / now)), alive);
      alive = where(now == 0.0, 0.0, alive);
    }
    return life_.multiple == 1 ? alive : exp(life_.multiple * log(alive));
  }

  const ListedLife& life_;
  double open_year_;
  Vec start_, middle_, end_;
};

template <bool Pair, bool OfDeath>
double sum_years(const ListedPayments& payments, const ListedLife& first, const ListedLife& second,
                 double* by_year) {
  const auto periods = static_cast<double>(payments.per_year);
  const double step = 1 / periods, lead = payments.benefit == Benefit::annuity_due ? 0 : step;
  // The status survives with p2 (level + slope p1) + alone p1.
  const bool joint = payments.kind == StatusKind::joint;
  const Vec level(joint ? 0 : 1), slope(joint ? 1 : -1), alone(payments.kind == StatusKind::last ? 1 : 0);
  const auto together = [&](Vec p1, Vec p2) { return fma(p2, fma(slope, p1, level), alone * p1); };
  Vec total(0.0), size(0.0);
  for (size_t year = 0; year < payments.years; year += lanes) {
    const LifeYears one(first, year), two(Pair ? second : first, year);
    const double* weight = payments.weights + year;
    const double done = static_cast<double>(year) * periods;
    const Vec number = fma(lane_numbers(), Vec(periods), Vec(done));
    Vec sum(0.0);
    const auto add = [&](const auto& survival, const auto& paid) {
      Vec before = OfDeath ? survival(0.0) : Vec(0.0);
      size += where(number < payments.count, load(weight) * (OfDeath ? before : two.linear(0)), 0.0);
      double period = 0;
      for (size_t j = 0; j < payments.per_year; ++j, ++period, weight += payments.stride) {
        const Vec now = survival(lead + period * step);
        sum = fma(load(weight), paid(period, OfDeath ? before - now : now), sum);
        before = now;
      }
    };
    if (one.is_linear() && two.is_linear() && done >= payments.certain &&
        done + lanes * periods <= payments.count) {
      add(
          [&](double share) {
            return Pair ? together(one.linear(share), two.linear(share)) : one.linear(share);
          },
          [](double /*period*/, Vec chance) { return chance; });
    } else {
      add([&](double share) { return Pair ? together(one.at(share), two.at(share)) : one.at(share); },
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
