#pragma once

#include "life/discount.hpp"
#include "life/simd/portfolio.hpp"

namespace actuarium {

// Cover runs from `deferred` for `term` years, in periods of which there are `per_year`, or infinitely many.
// In its year k, from 0, the amount is (1 + increase k) e^(growth k). Its value is raised to `moment`.
struct Contract {
  Benefit benefit;
  Discount discount;
  double term, per_year, deferred = 0;
  double growth = 0, increase = 0, guaranteed = 0, moment = 1;

  bool operator==(const Contract&) const = default;

  [[nodiscard]] bool of_death() const { return benefit == Benefit::insurance; }
  [[nodiscard]] bool is_level() const { return growth == 0 && increase == 0; }
  // The periods from the start of one to its payment.
  [[nodiscard]] double lag() const { return benefit == Benefit::annuity_due ? 0 : 1; }

  // The term, or less if the amount falls to 0 before it ends.
  [[nodiscard]] double paying_term() const;
  // A span within rounding of a whole number of periods has that number.
  [[nodiscard]] double periods(double years) const;
  // The payments that belong to the first years of cover.
  [[nodiscard]] double payments(double years) const;

  // Exponents are minus the log of the discounted amount. These are for the payments numbered from `first`.
  void exponents(double first, std::span<double> out) const;
  // For a payment just after time t.
  [[nodiscard]] double exponent(double t) const;
  // The first time after t at which the amount or the force of interest may change.
  [[nodiscard]] double next_kink(double t) const;
  // From time t on, the exponent rises at least at this rate, but for the steps within a year.
  [[nodiscard]] double least_decay(double t) const;

 private:
  [[nodiscard]] double year_of(double t) const;
  [[nodiscard]] double log_amount(double year) const;
};

}  // namespace actuarium
