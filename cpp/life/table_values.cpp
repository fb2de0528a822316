#include "life/table_values.hpp"

#include <cmath>

#include "life/simd/table_years.hpp"

namespace actuarium {
namespace {

constexpr size_t widest_vector = 8;
constexpr double most_listed_periods = 366;
// The share of a value that may lie beyond the years for which an open age group is followed.
constexpr double unfollowed_share = 1e-14;

// For a life that the kernel can follow, the years from the start of cover for which it is listed; else NaN.
double years_listed(const LifeOnTable& life, double wait, double last_time) {
  const YearTable& table = *life.table;
  const double left = static_cast<double>(table.alive_years) - life.age - wait;
  const bool known = table.closed || life.age + wait + last_time <= table.end_age + age_snap;
  return life.age >= 0 && left > age_snap && known ? left : undefined;
}

ListedLife listed(const LifeOnTable& life, double wait) {
  const YearTable& table = *life.table;
  const double start = life.age + wait;
  const auto year = static_cast<size_t>(start + age_snap);
  return {.alive = table.alive() + year,
          .years = table.alive_years - year,
          .fraction = std::max(start - static_cast<double>(year), 0.0),
          .scale = 1 / table.alive_at(life.age),
          .multiple = life.multiple,
          .open_year = table.place.open_year - static_cast<double>(year),
          .fractional = table.fractional()};
}

double survival(const LifeOnTable& life, double t) {
  return std::pow(life.table->alive_at(life.age + t) / life.table->alive_at(life.age), life.multiple);
}

// A bound on the value of the years that an open age group lives beyond those listed.
double unfollowed(const LifeOnTable& life, const Contract& contract, double last_time) {
  const double t = static_cast<double>(life.table->alive_years) - life.age;
  if (life.table->settled_age == inf || contract.deferred + last_time < t - age_snap) return 0;
  const double rate = life.multiple * life.table->last_force + contract.least_decay(t);
  const double last = survival(life, t) * std::exp(-contract.exponent(t));
  return rate > 0 ? last * (1 + (1 + std::abs(contract.least_decay(t))) / rate) : inf;
}

}  // namespace

// The weights are by period of the year, and then by year.
void TableValuer::weigh(const Contract& contract, size_t years) {
  const bool alike = contract.discount == weighed_.discount && contract.per_year == weighed_.per_year &&
                     contract.growth == weighed_.growth && contract.increase == weighed_.increase &&
                     contract.moment == weighed_.moment && contract.benefit == weighed_.benefit;
  if (alike && years <= stride_) return;
  const auto periods = static_cast<size_t>(contract.per_year);
  stride_ = ((alike ? years + years / 2 : years) + widest_vector - 1) / widest_vector * widest_vector;
  weighed_ = contract;
  in_order_.resize(stride_ * periods);
  weights_.resize(stride_ * periods);
  contract.exponents(0, in_order_);
  life_kernels().probabilities(false, in_order_.data(), in_order_.size());
  for (size_t year = 0; year < stride_; ++year) {
    for (size_t period = 0; period < periods; ++period)
      weights_[period * stride_ + year] = in_order_[year * periods + period];
  }
}

double TableValuer::value(StatusKind kind, const LifeOnTable& first, const LifeOnTable& second,
                          const Contract& contract, const Ledger& ledger) {
  const double per_year = contract.per_year, wait = contract.deferred, term = contract.paying_term();
  if (per_year > most_listed_periods || per_year != static_cast<int>(per_year)) return undefined;
  const double count = contract.payments(term),
               certain = std::min(contract.payments(contract.guaranteed), count);
  if (count == 0 || (contract.of_death() && count != contract.periods(term))) return undefined;
  if (ledger && wait != std::floor(wait)) return undefined;

  const bool pair = kind != StatusKind::single;
  const double last_time = (count + contract.lag() - 1) / per_year;
  const double own = years_listed(first, wait, last_time),
               other = pair ? years_listed(second, wait, last_time) : own;
  double span = kind == StatusKind::last ? std::max(own, other) : other;
  if (kind == StatusKind::joint) span = std::min(own, other);
  // An open table's last age still takes a payment.
  span = std::max(std::min(span + 2 * age_snap, (count - 0.5) / per_year), (certain - 0.5) / per_year);
  if (std::isnan(own + other) || span > 1e4) return undefined;
  const auto years = static_cast<size_t>(span) + 1;

  Contract later = contract;
  later.discount = contract.discount.after(wait);
  later.deferred = 0;
  weigh(later, years);
  double reached = 1, factor = contract.of_death() ? 1 : 1 / per_year;
  if (wait > 0) factor *= std::exp(-contract.moment * contract.discount.exponent(wait));
  if (wait > 0 && certain > 0) {
    const double p = survival(first, wait), q = pair ? survival(second, wait) : 1;
    reached = kind == StatusKind::last ? p + (1 - p) * q : p * q;
  }
  const ListedPayments payments{kind,  contract.benefit, static_cast<size_t>(per_year),
                                years, stride_,          weights_.data(),
                                count, certain,          reached};
  const ListedLife one = listed(first, wait), two = pair ? listed(second, wait) : one;
  if (!(one.scale + two.scale < inf)) return undefined;
  if (ledger) by_year_.resize(stride_);
  const double value =
      factor * table_year_kernels().by_years(payments, one, two, ledger ? by_year_.data() : nullptr);
  const double left_out =
      unfollowed(first, contract, last_time) + (pair ? unfollowed(second, contract, last_time) : 0);
  if (!(left_out <= unfollowed_share * value && value < inf)) return undefined;
  if (ledger) ledger.add_years(wait, factor, std::span(by_year_).first(years));
  return value;
}

}  // namespace actuarium
