// Interest at a flat rate, or on a yield curve. The exponent of a time is minus the log of its discount.
#pragma once

#include <span>
#include <vector>

#include "support/batch.hpp"
#include "support/constants.hpp"

namespace actuarium {

// The exponent is linear between the terms, and the last forward force goes on.
class YieldCurve {
 public:
  // The terms are above 0, and rise.
  YieldCurve(std::span<const double> terms, std::span<const double> exponents);

 private:
  friend struct Discount;

  // From `start` to the next one's.
  struct Stretch {
    double start, exponent, force;
    double least_force;  // from here on
    double annuity;      // the integral of the discount up to `start`
  };

  // A time within rounding of a term is after it.
  [[nodiscard]] size_t stretch_of(double t) const;
  [[nodiscard]] double end_of(size_t stretch) const {
    return stretch + 1 < stretches_.size() ? stretches_[stretch + 1].start : inf;
  }
  [[nodiscard]] double exponent(size_t stretch, double t) const;

  std::vector<Stretch> stretches_;
};

// Times count from `since`, a time on the curve. Without a curve, the force of interest is `delta`.
struct Discount {
  double delta = 0;
  const YieldCurve* curve = nullptr;
  double since = 0;

  bool operator==(const Discount&) const = default;

  [[nodiscard]] bool is_flat() const { return curve == nullptr; }
  [[nodiscard]] Discount after(double t) const { return {delta, curve, is_flat() ? 0 : since + t}; }

  [[nodiscard]] double exponent(double t) const;
  // In place, for times that rise.
  void exponents(std::span<double> t) const;
  // The force just after t, and its least from then on.
  [[nodiscard]] double force(double t) const;
  [[nodiscard]] double least_force(double t) const;
  // The first time after t at which the force may change.
  [[nodiscard]] double next_kink(double t) const;

  // The value of 1 a year, paid continuously for t years.
  [[nodiscard]] double annuity(double t) const;
  // Its inverse. Infinite if even a perpetuity is worth less.
  [[nodiscard]] double term_worth(double value) const;
};

// A batch of discounts. With curves, `rates` numbers them; else it holds forces of interest.
struct Interest {
  const std::vector<YieldCurve>* curves = nullptr;
  Array rates, since;

  [[nodiscard]] Shape shape() const { return broadcast(rates.shape, since.shape); }
  [[nodiscard]] Discount of(double rate, double elapsed) const {
    return curves == nullptr ? Discount{rate} : Discount{0, &(*curves)[static_cast<size_t>(rate)], elapsed};
  }
  [[nodiscard]] Discount at(size_t index, const Shape& whole) const {
    return of(rates.value(index, whole), since.value(index, whole));
  }
};

// The least time that is surely after t, for all the rounding of a sum of ages and terms.
double just_after(double t);

}  // namespace actuarium
