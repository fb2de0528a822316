#include "life/values.hpp"

#include "support/numeric.hpp"
#include "support/panels.hpp"

namespace actuarium {
namespace {

constexpr size_t payment_block = 64;
constexpr double most_payments = 1e8;

// A term within rounding of a whole number of periods has that number.
double periods(const Contract& contract) {
  const double count = contract.term * contract.per_year, nearest = std::nearbyint(count);
  return std::abs(count - nearest) < age_snap * contract.per_year && nearest > 0 ? nearest : count;
}

// Follows a life until its cover ends, or until the rest is negligible.
class Valuation {
 public:
  Valuation(const Mortality& law, const Contract& contract, double last_time)
      : law_(law), contract_(contract), end_(std::min(last_time, law.horizon(contract.x))) {
    // A user's function is known only so far, which may well be far enough.
    const bool sampled = law.curve != nullptr && law.curve->sampled;
    law.check(contract.x, sampled ? 0 : last_time);
    cut_short_ = sampled && contract.x + end_ > law.end_age() + age_snap;
    if (cut_short_) end_ = law.end_age() - contract.x;
  }

  [[nodiscard]] bool diverges() const {
    const double last = law_.last_force(), rate = contract_.delta + last;
    return std::isinf(end_) && (rate < 0 || (rate == 0 && law_.formula != Formula::weibull));
  }

  // Payments at `first` and then every period. A death benefit looks at the period that begins there.
  double sum(bool of_death, double first, double count) {
    const double step = 1 / contract_.per_year;
    count = std::min(count, std::floor((end_ - first + age_snap) * contract_.per_year) + 1);
    std::array<double, payment_block + 1> t, hazards;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    const double cover_end = contract_.deferred + contract_.term;
    double total = 0;
    for (double done = 0; done < count; done += payment_block) {
      const auto size = static_cast<int>(std::min<double>(payment_block, count - done)),
                 points = size + (of_death ? 1 : 0);
      const double start = first + done * step;
      for (int i = 0; i < points; ++i) t[i] = start + i * step;
      if (of_death) t[size] = std::min({t[size], cover_end, cut_short_ ? end_ : inf});
      law_.hazards(contract_.x, t.data(), hazards.data(), points);
      total += (of_death ? life_kernels().deaths : life_kernels().survivors)({start, step, contract_.delta},
                                                                             hazards.data(), size);
      if (done + payment_block >= count && !cut_short_) return total;
      if (rest_is_negligible(t[points - 1], hazards[points - 1], of_death ? total : total * step, of_death))
        return total;
      if (done > most_payments)
        throw std::invalid_argument("the sum needs more than 1e8 payments; give a term, or per_year=inf");
      checkpoint();
    }
    if (cut_short_) law_.refuse_past_end(contract_.x + cover_end);
    return total;
  }

  // By parts, a death benefit is v^n F(n) + delta * the integral of v^t F(t), whatever the force does.
  double integral(bool of_death) {
    const double start = contract_.deferred, delta = contract_.delta, age = contract_.x + start;
    const double log_reached = -law_.hazard(contract_.x, start) - delta * start;
    if (log_reached == -inf || (end_ < start && !cut_short_)) return 0;
    double area = 0;
    const auto value = [&](double t) {
      if (!of_death) return area;
      const bool all_dead = t >= law_.horizon(contract_.x) - start && t < contract_.term;
      return weighted(std::exp(-delta * t), all_dead ? 1 : -std::expm1(-law_.hazard(age, t))) + delta * area;
    };
    double before = 0;
    Panels panels(age, 0, end_ - start);
    for (; !panels.done(); panels.advance()) {
      Panels::Samples values{};
      double after = 0;
      for (bool kept = false; !kept;) {
        const Panels::Samples t = panels.propose(law_.next_kink(age, panels.left()));
        law_.hazards(age, t.data(), values.data(), t.size());
        after = values.back();
        for (size_t i = 0; i < t.size() && !of_death; ++i) values[i] += delta * t[i];
        life_kernels().probabilities(of_death, values.data(), values.size());
        for (size_t i = 0; i < t.size() && of_death; ++i) values[i] *= std::exp(-delta * t[i]);
        kept = panels.settle(after - before + std::abs(delta) * panels.width() <= steepest_panel &&
                             panels.resolves(values, area));
      }
      area += panels.width() * gauss.mean(values);
      before = after;
      const double t = panels.right();
      if (after + delta * t > 30 && rest_is_negligible(start + t, after - delta * start, value(t), of_death))
        return std::exp(log_reached) * value(t);
    }
    if (cut_short_) law_.refuse_past_end(age + contract_.term);
    return weighted(std::exp(log_reached), value(panels.left()));
  }

 private:
  [[nodiscard]] bool rest_is_negligible(double t, double hazard, double total, bool of_death) const {
    const double reached = std::exp(-hazard - contract_.delta * t);
    if (reached > 1e-15 * total) return std::isinf(total);
    if (reached == 0 || (of_death && contract_.delta >= 0)) return true;
    const double force = law_.force(contract_.x + t), rate = contract_.delta + force;
    const double span = std::min(end_ - t + (cut_short_ ? inf : 0),
                                 rate > 0 && (law_.curve == nullptr || cut_short_) ? 8 / rate : inf);
    return (rate > 0 || contract_.delta >= 0) &&
           reached * (of_death ? 1 - contract_.delta * span : span) < 1e-15 * total;
  }

  const Mortality& law_;
  const Contract& contract_;
  double end_;
  bool cut_short_;
};

double immediate_insurance(const Mortality& law, const Contract& contract) {
  const bool continuous = std::isinf(contract.per_year);
  Valuation valuation(law, contract, contract.term);
  const double force = law.constant_force(), rate = force + contract.delta, step = 1 / contract.per_year;
  if (contract.term == 0 || force == 0) return 0;
  if (!std::isnan(force)) {
    if (continuous) return force * decayed(rate, contract.term);
    const double whole = std::floor(periods(contract)) * step,
                 rest = whole < contract.term ? contract.term - whole : 0;
    return std::exp(-contract.delta * step) *
           (-std::expm1(-force * step) * decayed(rate, whole) / decayed(rate, step) -
            weighted(std::exp(-rate * whole), std::expm1(-force * rest)));
  }
  if (std::isinf(contract.term) && contract.delta == 0 && law.curve == nullptr) {
    return -std::expm1(-law.hazard(contract.x, inf));
  }
  if (valuation.diverges()) {
    if (law.last_force() > 0 || law.formula == Formula::weibull) return inf;
    throw std::invalid_argument("a force that dies away needs a term when the interest is negative");
  }
  return continuous ? valuation.integral(true) : valuation.sum(true, 0, std::ceil(periods(contract)));
}

}  // namespace

double annuity(const Mortality& law, const Contract& contract, bool in_arrears) {
  const bool continuous = std::isinf(contract.per_year);
  const double step = 1 / contract.per_year, first = contract.deferred + (in_arrears ? step : 0);
  const double count = continuous   ? inf
                       : in_arrears ? std::floor(periods(contract))
                                    : std::ceil(periods(contract));
  const double length = continuous ? contract.term : count * step;
  Valuation valuation(law, contract, length == 0 ? 0 : first + length - step);
  if (length == 0) return 0;
  if (const double rate = law.constant_force() + contract.delta; !std::isnan(rate)) {
    return std::exp(-rate * first) * decayed(rate, length) * (continuous ? 1 : step / decayed(rate, step));
  }
  if (valuation.diverges()) return inf;
  return continuous ? valuation.integral(false) : step * valuation.sum(false, first, count);
}

// Deferred cover is valued from its own start, where the hazard of its first period keeps its digits.
double insurance(const Mortality& law, const Contract& contract) {
  if (contract.deferred == 0) return immediate_insurance(law, contract);
  law.check(contract.x, contract.deferred);
  const double reached =
      std::exp(-law.hazard(contract.x, contract.deferred) - contract.delta * contract.deferred);
  const Contract later{contract.x + contract.deferred, contract.delta, contract.term, contract.per_year, 0};
  return reached == 0 || (law.closed() && later.x > law.end_age() - age_snap)
             ? 0
             : reached * immediate_insurance(law, later);
}

}  // namespace actuarium
