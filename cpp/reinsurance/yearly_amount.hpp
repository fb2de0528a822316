// What one party pays in a year: the sum over the claims X of linear(X), plus, for each annual term,
// of_sum(the sum over the same claims of of_claim(X)).
#pragma once

#include "aggregate/lines.hpp"
#include "reinsurance/ramp.hpp"

namespace actuarium {

struct AnnualTerm {
  Ramp of_claim, of_sum;
};

struct YearlyAmount {
  Ramp linear{};
  std::vector<AnnualTerm> terms{};

  // The same amount of these claims, with the fewest terms, and as little of it linear as can be. The terms
  // come in the order in which a growing claim reaches them.
  [[nodiscard]] YearlyAmount simplified(const Lines& lines) const;
  // The same without the kinks that no year reaches, such as a limit of 999,999,999 that stands for none.
  [[nodiscard]] YearlyAmount within_reach(const Lines& lines) const;
  // Whether a growing claim feeds one sum at a time, and each term in one stretch.
  [[nodiscard]] bool has_bands() const;
  // No smaller claim counts.
  [[nodiscard]] double start() const;
  // What it comes to for each claim, once every sum is past its last kink.
  [[nodiscard]] Ramp far_slope() const;
  // From the linear sum, and then those of the terms.
  [[nodiscard]] double of_sums(std::span<const double> sums) const;
  [[nodiscard]] double draw(const Lines& lines, Random& random) const;
};

// The sum over the claims of ramp(X).
LawPtr make_sum_of(const Lines& lines, const Ramp& ramp, double tolerance);

// The least and the greatest value.
std::array<double, 2> range_of(const Lines& lines, const YearlyAmount& amount);

// Means add up, whatever the dependence.
Estimate mean_of(const Lines& lines, const YearlyAmount& amount, double tolerance);

}  // namespace actuarium
