#include "life/discount.hpp"

#include <algorithm>

#include "life/simd/hazards.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

double flat_term_worth(double force, double value) {
  if (force == 0) return value;
  return force * value < 1 ? -std::log1p(-force * value) / force : inf;
}

}  // namespace

double just_after(double t) { return t + age_snap + 8 * epsilon * t; }

YieldCurve::YieldCurve(std::span<const double> terms, std::span<const double> exponents) {
  Stretch next{};
  for (size_t i = 0; i < terms.size(); ++i) {
    const double length = terms[i] - next.start;
    next.force = (exponents[i] - next.exponent) / length;
    stretches_.push_back(next);
    next.annuity += std::exp(-next.exponent) * decayed(next.force, length);
    next.start = terms[i];
    next.exponent = exponents[i];
  }
  double least = inf;
  for (size_t i = stretches_.size(); i-- > 0;)
    stretches_[i].least_force = least = std::min(least, stretches_[i].force);
}

size_t YieldCurve::stretch_of(double t) const {
  const std::span later = std::span(stretches_).subspan(1);
  return std::ranges::upper_bound(later, just_after(t), {}, &Stretch::start) - later.begin();
}

double YieldCurve::exponent(size_t stretch, double t) const {
  const Stretch& own = stretches_[stretch];
  return own.exponent + weighted(own.force, t - own.start);
}

double Discount::exponent(double t) const {
  if (is_flat()) return weighted(delta, t);
  const size_t first = curve->stretch_of(since), last = curve->stretch_of(since + t);
  if (first == last) return weighted(curve->stretches_[first].force, t);
  return curve->exponent(last, since + t) - curve->exponent(first, since);
}

void Discount::exponents(std::span<double> t) const {
  if (is_flat() || t.empty()) {
    for (double& time : t) time *= delta;
    return;
  }
  const double origin = curve->exponent(curve->stretch_of(since), since);
  for (size_t i = 0, stretch = curve->stretch_of(since + t[0]); i < t.size(); ++stretch) {
    const YieldCurve::Stretch own = curve->stretches_[stretch];
    for (const double end = curve->end_of(stretch); i < t.size() && since + t[i] <= end; ++i)
      t[i] = (own.exponent - origin) + own.force * (since + t[i] - own.start);
  }
}

double Discount::force(double t) const {
  return is_flat() ? delta : curve->stretches_[curve->stretch_of(since + t)].force;
}

double Discount::least_force(double t) const {
  return is_flat() ? delta : curve->stretches_[curve->stretch_of(since + t)].least_force;
}

double Discount::next_kink(double t) const {
  return is_flat() ? inf : curve->end_of(curve->stretch_of(since + t)) - since;
}

// The first and last stretches are taken apart, so that a short term keeps its digits.
double Discount::annuity(double t) const {
  if (is_flat()) return decayed(delta, t);
  const size_t first = curve->stretch_of(since), last = curve->stretch_of(since + t);
  const YieldCurve::Stretch &from = curve->stretches_[first], &to = curve->stretches_[last];
  if (first == last) return decayed(from.force, t);
  const double origin = curve->exponent(first, since);
  return decayed(from.force, curve->end_of(first) - since) +
         std::exp(origin) * (to.annuity - curve->stretches_[first + 1].annuity) +
         std::exp(origin - to.exponent) * decayed(to.force, t - (to.start - since));
}

double Discount::term_worth(double value) const {
  if (is_flat()) return flat_term_worth(delta, value);
  const size_t first = curve->stretch_of(since);
  const double own_force = curve->stretches_[first].force, length = curve->end_of(first) - since;
  const double head = decayed(own_force, length);
  if (value <= head || length == inf) return flat_term_worth(own_force, value);
  const std::span later = std::span(curve->stretches_).subspan(first + 1);
  const double rest = (value - head) * std::exp(-curve->exponent(first, since)), before = later[0].annuity;
  const auto& to = *(std::ranges::upper_bound(later, before + rest, {}, &YieldCurve::Stretch::annuity) - 1);
  return (to.start - since) +
         flat_term_worth(to.force, (rest - (to.annuity - before)) * std::exp(to.exponent));
}

}  // namespace actuarium
