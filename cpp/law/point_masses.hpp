#pragma once

#include <vector>

#include "support/numeric.hpp"
#include "support/spectrum.hpp"

namespace actuarium {

// Enumeration drops what is lighter than this: a billion such masses are still far below rounding.
constexpr double negligible_mass = 1e-40;

// Point masses in rising order of position. They need not add up to 1.
struct PointMasses {
  std::vector<double> at, mass;

  [[nodiscard]] size_t size() const { return at.size(); }
  [[nodiscard]] double total() const;
  // How many lie at or below x.
  [[nodiscard]] size_t count_to(double x) const;
  // Both take a point within rounding of x for x. The second gives x if there is none.
  [[nodiscard]] double mass_at(double x) const;
  [[nodiscard]] double nearest_above(double x) const;
  [[nodiscard]] PointMasses slice(size_t begin, size_t end) const;
  [[nodiscard]] PointMasses without_zero() const { return slice(count_to(0), size()); }
  // The sum of mass * e^(-s (at - origin) - log_scale).
  [[nodiscard]] Spectrum transform(const Contour& contour, double origin = 0, double log_scale = 0) const;

  void append(const PointMasses& other, double weight);
  // Sorts, merges positions that agree to rounding, and drops empty ones.
  void tidy();
};

// The sum of mass * (e^(-s x) - 1).
Spectrum transform_less_mass(const PointMasses& points, const Contour& contour);

// How many pairs of points may be combined: in each convolution, and in all that are still to come.
struct PairBudget {
  size_t each, left;
  double end = inf;    // sums above this are not wanted
  double dropped = 0;  // the mass of the pairs that were left out for want of budget
};

// The heaviest part of the convolution that the budget allows.
PointMasses convolve(const PointMasses& first, const PointMasses& second, PairBudget& budget);

}  // namespace actuarium
