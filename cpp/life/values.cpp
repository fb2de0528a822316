// With S the survival of the status and w the discounted amount, an annuity is the sum or integral of w S,
// and an insurance that of -w dS. Both come from hazards, so a small chance of failing keeps its digits.
#include "life/values.hpp"

#include <utility>

#include "support/numeric.hpp"
#include "support/panels.hpp"

namespace actuarium {
namespace {

constexpr size_t payment_block = 64;
constexpr double most_payments = 1e8;
// What is left out of a value, as a share of it.
constexpr double negligible_share = 1e-15;
static_assert(payment_block < Status::most_times);

// Follows a status until its cover ends, or until the rest is negligible.
class Valuation {
 public:
  Valuation(const Status& status, const Contract& contract, const Ledger& ledger, double last_time)
      : status_(status), contract_(contract), ledger_(ledger), reach_(status.reach(last_time)) {}

  [[nodiscard]] bool is_endless() const { return std::isinf(reach_.end); }

  [[nodiscard]] bool diverges() const {
    if (!is_endless()) return false;
    const double rate = contract_.least_decay(inf) + status_.last_force();
    return rate < 0 || (rate == 0 && !status_.has_weibull());
  }

  // The payments numbered from `first` up to `count`. A death benefit looks at its own period.
  [[nodiscard]] double sum(double first, double count) const {
    const bool of_death = contract_.of_death();
    const double step = 1 / contract_.per_year,
                 origin = contract_.deferred + (of_death ? 0 : contract_.lag() * step);
    count = std::min(count, std::floor((reach_.end - origin + age_snap) * contract_.per_year) + 1);
    std::array<double, payment_block + 1> t, hazards,
        terms;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    double total = 0;
    for (double done = first; done < count; done += payment_block) {
      const auto size = static_cast<int>(std::min<double>(payment_block, count - done)),
                 points = size + (of_death ? 1 : 0);
      const double start = origin + done * step;
      for (int i = 0; i < points; ++i) t[i] = start + i * step;
      if (of_death) t[size] = std::min({t[size], cover_end(), is_cut_short() ? reach_.end : inf});
      status_.hazards(t.data(), hazards.data(), points);
      contract_.exponents(done, std::span(terms).first(size));
      total +=
          (of_death ? life_kernels().deaths : life_kernels().survivors)(terms.data(), hazards.data(), size) *
          (of_death ? 1 : step);
      for (int i = 0; i < size && ledger_; ++i)
        ledger_.add(of_death ? t[i] + step : t[i], contract_.lag() > 0, terms[i] * (of_death ? 1 : step));
      if (done + payment_block >= count && !is_cut_short()) return total;
      if (rest_is_negligible(t[points - 1], hazards[points - 1], total)) return total;
      if (done > most_payments)
        throw std::invalid_argument("the sum needs more than 1e8 payments; give a term, or per_year=inf");
      checkpoint();
    }
    refuse_if_cut_short();
    return total;
  }

  // Payment is continuous, from time `start` on.
  [[nodiscard]] double integral(double start) const {
    double total = 0, area = 0, before = start > 0 ? status_.hazard(start) : 0;
    for (Panels panels(std::max(status_.first.age, status_.second.age), start, reach_.end); !panels.done();
         panels.advance()) {
      const double value = panel(panels, before, area);
      if (ledger_) ledger_.add(panels.left(), false, value);
      total += value;
      if (rest_is_negligible(panels.right(), before, total)) return total;
    }
    refuse_if_cut_short();
    // Under some fractional-age assumptions, all who reach a table's last year die at its start.
    const double end = reach_.horizon;
    if (!contract_.of_death() || !(end < cover_end() - age_snap)) return total;
    const double last = std::exp(-before - contract_.exponent(end));
    // What rounding leaves of a life that has ended gradually belongs to the year before.
    if (ledger_) ledger_.add(end, before > 30, last);
    return total + last;
  }

 private:
  [[nodiscard]] bool is_cut_short() const { return reach_.unknown != nullptr; }
  [[nodiscard]] double cover_end() const { return contract_.deferred + contract_.term; }
  void refuse_if_cut_short() const {
    if (is_cut_short()) reach_.unknown->law.refuse_past_end(reach_.unknown->age + cover_end());
  }

  // The value of the next panel, on which w is an exponential. By parts, a death benefit is w F at its end
  // plus delta times the integral of w F, where F counts the failures since its start, whatever the force
  // does. `before` moves on from the hazard at its start to that at its end. `area` sums what has been
  // resolved.
  [[nodiscard]] double panel(Panels& panels, double& before, double& area) const {
    const bool of_death = contract_.of_death();
    const double left = panels.left(), delta = contract_.moment * contract_.discount.force(left);
    const double exponent = contract_.exponent(left) + (of_death ? before : 0);
    const double kink =
        std::min({status_.next_kink(left), contract_.next_kink(left),
                  ledger_ ? std::floor(just_after(ledger_.offset + left)) + 1 - ledger_.offset : inf});
    // The parts cancel where interest is negative, so such panels are shorter.
    const double drift = of_death && delta < 0 ? -3 * delta : std::abs(delta);
    // The rounding of the earlier hazard is no roughness.
    const double slack = 1e-3 * std::min(before, 1e3);
    std::array<double, GaussRule::order + 1> t{}, hazards{};
    Panels::Samples values{}, tested{};
    // For an annuity the last node serves as the end, which saves a vector.
    const size_t last = values.size() - 1, end = of_death ? last + 1 : last;
    for (bool kept = false; !kept;) {
      std::ranges::copy(panels.propose(kink), t.begin());
      t.back() = panels.right();
      status_.hazards(t.data(), hazards.data(), end + 1);
      for (size_t i = 0; i < values.size(); ++i) {
        tested[i] = exponent + delta * (t[i] - left);
        values[i] = of_death ? hazards[i] - before : hazards[i] + tested[i];
      }
      life_kernels().probabilities(of_death, values.data(), values.size());
      if (of_death) life_kernels().probabilities(false, tested.data(), tested.size());
      for (size_t i = 0; i < values.size() && of_death; ++i) {
        values[i] *= tested[i];
        tested[i] = values[i] + slack * tested[i];
      }
      const double fall = status_.renews() ? hazards[last] - before : status_.steepness(left, t[last]);
      kept = panels.settle(fall + drift * panels.width() <= steepest_panel &&
                           panels.resolves(of_death ? tested : values, area));
    }
    const double integral = panels.width() * gauss.mean(values),
                 earlier = std::exchange(before, hazards[end]);
    area += integral;
    if (!of_death) return integral;
    return std::exp(-exponent - delta * panels.width()) * -std::expm1(earlier - before) + delta * integral;
  }

  [[nodiscard]] bool rest_is_negligible(double t, double hazard, double total) const {
    const double reached = std::exp(-status_.least_hazard(t, hazard) - contract_.exponent(t));
    if (reached > negligible_share * total) return std::isinf(total);
    const double decay = contract_.least_decay(t);
    if (hazard == inf && status_.kind != StatusKind::reversionary) return true;
    if (contract_.of_death() && decay >= 0) return true;
    // Eight times the mean stay allows for a force that falls slowly.
    const double rate = decay + status_.lasting_force(t);
    const double span = std::min(is_cut_short() ? inf : reach_.end - t, rate > 0 ? 8 / rate : inf);
    return (rate > 0 || decay >= 0) &&
           weighted(reached, contract_.of_death() ? 1 - decay * span : span) <= negligible_share * total;
  }

  const Status& status_;
  const Contract& contract_;
  const Ledger& ledger_;
  Reach reach_;
};

// The force, if it gives the value in closed form; else NaN.
double plain_force(const Status& status, const Contract& contract, const Ledger& ledger) {
  return contract.discount.is_flat() && contract.is_level() && !ledger ? status.constant_force() : undefined;
}

double endless(const Ledger& ledger) {
  if (ledger) throw std::invalid_argument("the payments do not die away; give a term");
  return inf;
}

// For cover that starts now.
double insurance(const Status& status, const Contract& contract, const Ledger& ledger) {
  const bool continuous = std::isinf(contract.per_year);
  const Valuation valuation(status, contract, ledger, contract.term);
  const double delta = contract.moment * contract.discount.delta, step = 1 / contract.per_year;
  if (status.constant_force() == 0) return 0;
  if (const double force = plain_force(status, contract, ledger); !std::isnan(force)) {
    const double rate = force + delta;
    if (continuous) return force * decayed(rate, contract.term);
    const double whole = std::floor(contract.periods(contract.term)) * step,
                 rest = whole < contract.term ? contract.term - whole : 0;
    return std::exp(-delta * step) *
           (-std::expm1(-force * step) * decayed(rate, whole) / decayed(rate, step) -
            weighted(std::exp(-rate * whole), std::expm1(-force * rest)));
  }
  if (valuation.is_endless() && contract.discount == Discount{} && contract.is_level() && !ledger)
    return -std::expm1(-status.hazard(inf));
  if (valuation.diverges()) {
    if (status.last_force() > 0 || status.has_weibull()) return endless(ledger);
    throw std::invalid_argument("a force that dies away needs a term, unless interest outweighs the growth");
  }
  return continuous ? valuation.integral(0) : valuation.sum(0, contract.payments(contract.term));
}

// The payments that belong to the years of cover from `skipped` on.
double annuity(const Status& status, const Contract& contract, const Ledger& ledger, double skipped) {
  const bool continuous = std::isinf(contract.per_year);
  const double step = 1 / contract.per_year;
  const double start = continuous ? skipped : contract.payments(skipped) * step,
               end = continuous ? contract.term : contract.payments(contract.term) * step;
  if (end <= start) return 0;
  const double lead = contract.deferred + contract.lag() * step;
  const Valuation valuation(status, contract, ledger, lead + end - step);
  if (const double rate = plain_force(status, contract, ledger) + contract.discount.delta;
      !std::isnan(rate)) {
    return weighted(std::exp(-rate * (lead + start)), decayed(rate, end - start)) *
           (continuous ? 1 : step / decayed(rate, step));
  }
  if (valuation.diverges()) return endless(ledger);
  return continuous ? valuation.integral(contract.deferred + start)
                    : valuation.sum(contract.payments(skipped), contract.payments(contract.term));
}

bool is_past_end(const AgedLife& life) {
  return life.law.closed() && life.age > life.law.end_age() - age_snap;
}

// Only a reversionary annuity, which has no guarantee, may still be deferred.
double from_now(const Status& status, const Contract& contract, const Ledger& ledger) {
  if (contract.of_death()) return insurance(status, contract, ledger);
  const double uncertain = annuity(status, contract, ledger, contract.guaranteed);
  if (contract.guaranteed == 0) return uncertain;
  Contract certain = contract;
  certain.term = std::min(contract.term, contract.guaranteed);
  const Mortality immortal{nullptr, Formula::makeham, 0, 0, 0, 0, 1, 0};
  return uncertain + annuity(Status::of(immortal, 0), certain, ledger, 0);
}

}  // namespace

void Ledger::add(double t, bool late, double value) const {
  if (value == 0) return;
  const double time = offset + t, margin = just_after(time) - time;
  const double year = std::max(std::floor(late ? time - margin : time + margin), 0.0);
  if (year >= most_ledger_years)
    throw std::invalid_argument("the payments go on past 10,000 years; give a term");
  const auto row = static_cast<size_t>(year);
  if (row >= years->size()) years->resize(row + 1);
  (*years)[row] += scale * value;
}

void Ledger::add_years(double t, double factor, std::span<const double> values) const {
  const auto first = static_cast<size_t>(offset + t);
  years->resize(std::max(years->size(), first + values.size()));
  for (size_t i = 0; i < values.size(); ++i) (*years)[first + i] += scale * factor * values[i];
}

// Deferred cover is valued from its own start, where the hazard of its first period keeps its digits.
double present_value(const Status& status, const Contract& contract, const Ledger& ledger) {
  Contract own = contract;
  own.term = contract.paying_term();
  const bool pays = (std::isinf(own.per_year) ? own.term : own.payments(own.term)) > 0;
  const double wait = pays ? own.deferred : 0;
  if (pays && wait == 0 && own.guaranteed == 0) return from_now(status, own, ledger);
  const Reach reach = status.reach(wait);
  if (reach.unknown != nullptr) reach.unknown->law.refuse_past_end(reach.unknown->age + wait);
  if (!pays || reach.horizon < wait - age_snap) return 0;
  if (wait == 0 || status.kind == StatusKind::reversionary) return from_now(status, own, ledger);
  const double exponent = own.moment * own.discount.exponent(wait);
  own.discount = own.discount.after(wait);
  own.deferred = 0;
  const auto part = [&](const Status& later, double hazard) {
    const double factor = std::exp(-hazard - exponent);
    if (factor == 0 || is_past_end(later.first) || is_past_end(later.second)) return 0.0;
    return weighted(factor,
                    from_now(later, own, {ledger.years, ledger.scale * factor, ledger.offset + wait}));
  };
  const Status later = status.after(wait);
  if (status.renews()) return part(later, status.hazard(wait));
  // A last survivor is by then both lives, or either alone.
  const double one = status.first.law.hazard(status.first.age, wait),
               two = status.second.law.hazard(status.second.age, wait);
  return part(later, one + two) +
         part(Status::of(later.first.law, later.first.age), one - log_complement(-two)) +
         part(Status::of(later.second.law, later.second.age), two - log_complement(-one));
}

}  // namespace actuarium
