#include "life/table_values.hpp"

#include <cmath>

namespace actuarium {
namespace {

constexpr size_t widest_vector = 8;
// An open age group is followed until interest and mortality have cut its payments by this power of e.
constexpr double followed_decay = 37;
// The share of a value that may lie beyond that.
constexpr double unfollowed_share = 1e-13;

double survival(const LifeOnTable& life, double t) {
  const double share = life.table->alive_at(life.age + t) / life.table->alive_at(life.age);
  return life.multiple == 1 ? share : std::pow(share, life.multiple);
}

// A life as the kernel follows it.
struct Followed {
  ListedLife listed;
  double years = undefined;  // from the start of cover; NaN if it cannot be followed
  double left_out = 0;       // a bound on the value of its later years

  Followed(const LifeOnTable& life, const Contract& contract, double last_time) : listed{} {
    const YearTable& table = *life.table;
    const double start = life.age + contract.deferred,
                 listed_years = static_cast<double>(table.alive_years) - start;
    const bool known = table.closed || start + last_time <= table.end_age + age_snap;
    if (!(life.age >= 0 && listed_years > age_snap && known)) return;
    const auto year = static_cast<int>(start + age_snap);
    listed = {.alive = table.alive() + year,
              .years = table.alive_years - year,
              .fraction = std::max(start - year, 0.0),
              .scale = 1 / table.alive_at(life.age),
              .multiple = life.multiple,
              .open_year = table.place.open_year - year,
              .settled_year = table.settled_age - year,
              .last_force = life.multiple * table.last_force,
              .fractional = table.fractional()};
    if (listed.scale < inf) years = listed_years;
    if (table.settled_age < inf && listed.scale < inf) follow_open_group(life, contract, last_time);
  }

 private:
  void follow_open_group(const LifeOnTable& life, const Contract& contract, double last_time) {
    const double settled = std::max(listed.settled_year, 0.0),
                 decay = contract.least_decay(contract.deferred + settled);
    const double rate = listed.last_force + decay;
    // The last listed year has no end to be read.
    years = std::min(years - 1, rate > 0 ? settled + followed_decay / rate : inf);
    if (last_time < years) return;
    const double t = contract.deferred + years;
    left_out = rate > 0 && years > settled
                   ? survival(life, t) * std::exp(-contract.exponent(t)) * (1 + (1 + std::abs(decay)) / rate)
                   : inf;
  }
};

}  // namespace

void TableValuer::make_plan(const Contract& contract) {
  const double per_year = contract.per_year, wait = contract.deferred, term = contract.paying_term();
  plan_.contract = contract;
  plan_.suits = per_year <= most_listed_periods && per_year == static_cast<int>(per_year);
  if (!plan_.suits) return;
  plan_.step = 1 / per_year;
  plan_.count = contract.payments(term);
  plan_.certain = std::min(contract.payments(contract.guaranteed), plan_.count);
  plan_.suits = plan_.count > 0 && (!contract.of_death() || plan_.count == contract.periods(term));
  plan_.last_time = (plan_.count + contract.lag() - 1) * plan_.step;
  plan_.factor = contract.of_death() ? 1 : plan_.step;
  if (wait > 0) plan_.factor *= std::exp(-contract.moment * contract.discount.exponent(wait));
  Contract later = contract;
  later.discount = contract.discount.after(wait);
  later.deferred = later.term = later.guaranteed = 0;
  if (later != weighed_) stride_ = 0;
  weighed_ = later;
}

// The weights are by period of the year, and then by year.
void TableValuer::weigh(size_t years) {
  const auto periods = static_cast<size_t>(weighed_.per_year);
  stride_ = (std::max(years, 2 * stride_) + widest_vector - 1) / widest_vector * widest_vector;
  in_order_.resize(stride_ * periods);
  weights_.resize(stride_ * periods);
  weighed_.exponents(0, in_order_);
  life_kernels().probabilities(false, in_order_.data(), in_order_.size());
  for (size_t period = 0; period < periods; ++period) {
    for (size_t year = 0; year < stride_; ++year)
      weights_[period * stride_ + year] = in_order_[year * periods + period];
  }
}

double TableValuer::value(StatusKind kind, const LifeOnTable& first, const LifeOnTable& second,
                          const Contract& contract, const Ledger& ledger) {
  if (contract != plan_.contract) make_plan(contract);
  const double wait = contract.deferred;
  if (!plan_.suits || (ledger && wait != std::rint(wait))) return undefined;
  const bool pair = kind != StatusKind::single;
  const Followed one(first, contract, plan_.last_time);
  const Followed two = pair ? Followed(second, contract, plan_.last_time) : one;
  double span = kind == StatusKind::last ? std::max(one.years, two.years) : two.years;
  if (kind == StatusKind::joint) span = std::min(one.years, two.years);
  // An open table's last age still takes a payment.
  span = std::max(std::min(span + 2 * age_snap, (plan_.count - 0.5) * plan_.step),
                  (plan_.certain - 0.5) * plan_.step);
  if (!(one.years >= 0 && two.years >= 0 && span < most_ledger_years)) return undefined;
  const size_t years = static_cast<int>(span) + 1;
  if (years > stride_) weigh(years);

  double reached = 1;
  if (wait > 0 && plan_.certain > 0) {
    const double p = survival(first, wait), q = pair ? survival(second, wait) : 1;
    reached = kind == StatusKind::last ? p + (1 - p) * q : p * q;
  }
  const ListedPayments payments{kind,
                                contract.benefit,
                                static_cast<size_t>(static_cast<int>(contract.per_year)),
                                years,
                                stride_,
                                plan_.step,
                                weights_.data(),
                                plan_.count,
                                plan_.certain,
                                reached};
  if (ledger) by_year_.resize(stride_);
  const double value =
      plan_.factor * kernels_.by_years(payments, one.listed, two.listed, ledger ? by_year_.data() : nullptr);
  if (!(one.left_out + two.left_out <= unfollowed_share * value && value < inf)) return undefined;
  if (ledger) ledger.add_years(wait, plan_.factor, std::span(by_year_).first(years));
  return value;
}

}  // namespace actuarium
