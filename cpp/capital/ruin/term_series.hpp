#pragma once

#include "capital/ruin/surplus.hpp"

namespace actuarium {

// Ruin within a term, by a Fourier series in both the surplus and the time.
class TermSeries {
 public:
  // `at_zero` is the probability of ruin with no surplus.
  TermSeries(Surplus surplus, double horizon, double at_zero)
      : surplus_(std::move(surplus)), horizon_(horizon), at_zero_(at_zero) {}

  // For a positive surplus. A `thorough` attempt may take a second or two.
  [[nodiscard]] Estimate at(double x, double tolerance, bool thorough) const;

 private:
  struct Design {
    double periods;       // the period of time over the horizon
    double tilt, growth;  // the probability is taken times e^(tilt surplus - growth time)
    size_t time_terms, surplus_terms;
  };
  struct Reading {
    double value = 0, rounding = inf;
    double time_truncation = 0, surplus_truncation = 0;
    [[nodiscard]] double error() const { return rounding + time_truncation + surplus_truncation; }
  };
  // The sf's transform at the root for each point of the contour of time.
  struct AtRoots {
    Spectrum transform;
    [[nodiscard]] size_t bytes() const { return 2 * sizeof(double) * transform.size(); }
  };

  [[nodiscard]] Reading lengthened(double x, Design design, double tolerance, bool thorough) const;
  [[nodiscard]] Reading read(double x, const Design& design, double tolerance) const;
  [[nodiscard]] AtRoots at_roots(const Contour& time) const;
  [[nodiscard]] double ripple(double slope, double beyond, double negligible) const;

  Surplus surplus_;
  double horizon_, at_zero_;
  Memo<std::tuple<double, double, size_t>, AtRoots> roots_;
};

}  // namespace actuarium
