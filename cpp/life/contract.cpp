#include "life/contract.hpp"

#include <algorithm>
#include <cmath>

#include "life/simd/hazards.hpp"

namespace actuarium {

double Contract::paying_term() const {
  if (increase >= 0) return term;
  const double years = std::ceil(-(1 - 4 * epsilon) / increase);
  return std::min(term, std::isinf(per_year) ? years : std::ceil(periods(years)) / per_year);
}

double Contract::periods(double years) const {
  const double count = years * per_year, nearest = std::rint(count);
  return std::abs(count - nearest) < age_snap * per_year && nearest > 0 ? nearest : count;
}

double Contract::payments(double years) const {
  if (years == 0 || years == inf) return years;
  const double count = periods(years);
  if (count == std::rint(count)) return count;
  return benefit == Benefit::annuity_in_arrears ? std::floor(count) : std::ceil(count);
}

double Contract::year_of(double t) const { return std::floor(just_after(t - deferred)); }

double Contract::log_amount(double year) const {
  return growth * year + (increase == 0 ? 0 : std::log1p(std::max(increase * year, -1.0)));
}

void Contract::exponents(double first, std::span<double> out) const {
  const auto count = static_cast<int>(out.size());
  const double step = 1 / per_year, start = deferred + (first + lag()) * step;
  for (int i = 0; i < count; ++i) out[i] = start + i * step;
  discount.exponents(out);
  for (int i = 0; i < count && !is_level();) {
    const double year = std::floor(just_after((first + i) * step)), amount = log_amount(year);
    const double next_year = periods(year + 1) - first;
    out[i++] -= amount;
    for (; i < count && i < next_year; ++i) out[i] -= amount;
  }
  for (int i = 0; i < count && moment != 1; ++i) out[i] *= moment;
}

double Contract::exponent(double t) const {
  return moment * (discount.exponent(t) - (is_level() ? 0 : log_amount(year_of(t))));
}

double Contract::next_kink(double t) const {
  return std::min(discount.next_kink(t), is_level() ? inf : deferred + year_of(t) + 1);
}

double Contract::least_decay(double t) const {
  const double rising = increase > 0 ? increase / (1 + increase * year_of(t)) : 0;
  return moment * (discount.least_force(t) - growth - rising);
}

}  // namespace actuarium
