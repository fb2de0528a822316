// Small scalar tools that keep digits.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/constants.hpp"

namespace actuarium {

constexpr double square(double x) { return x * x; }

// An argument this close to an atom, relatively, counts as that atom.
constexpr double snap = 8 * epsilon;
inline double snapped_up(double x) { return x * (x > 0 ? 1 + snap : 1 - snap); }

// log(e^a + e^b)
inline double log_add(double a, double b) {
  const double high = std::max(a, b);
  return std::isinf(high) ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

// log(1 - e^a)
inline double log_complement(double a) {
  return a > -ln2 ? std::log(-std::expm1(a)) : std::log1p(-std::exp(a));
}

// The log of p, given p and 1 - p.
inline double log_probability(double p, double complement) {
  return p > 0.5 ? std::log1p(-complement) : std::log(p);
}

// A product in which nothing times infinity is nothing.
constexpr double weighted(double weight, double value) {
  return weight == 0 || value == 0 ? 0 : weight * value;
}

// The integral of e^(-rate t) from 0 to `length`.
inline double decayed(double rate, double length) {
  return rate == 0 ? length : -std::expm1(-rate * length) / rate;
}

// The least `base` times a power of two that reaches x.
inline double doubled_to(double base, double x) {
  const double below = std::ldexp(base, std::ilogb(x) - std::ilogb(base));
  return below < x ? 2 * below : below;
}

// Clenshaw's recurrence, for t in [-1, 1].
template <size_t Count>
double chebyshev_sum(const std::array<double, Count>& coefficients, double t) {
  double next = 0, after = 0;
  for (size_t k = Count - 1; k > 0; --k) after = std::exchange(next, coefficients[k] - after + 2 * t * next);
  return coefficients[0] - after + t * next;
}

// Neumaier's compensated sum.
class Accumulator {
 public:
  void add(double term) {
    const double sum = sum_ + term;
    lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - sum) + term : (term - sum) + sum_;
    sum_ = sum;
  }
  [[nodiscard]] double value() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0, lost_ = 0;
};

template <class Range>
double accurate_sum(const Range& terms) {
  Accumulator sum;
  for (const double term : terms) sum.add(term);
  return sum.value();
}

}  // namespace actuarium
