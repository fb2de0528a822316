#pragma once

#include "law/point_masses.hpp"
#include "law/verb.hpp"

namespace actuarium {

// PointMasses with their running sums from both ends, so that either tail keeps its digits.
class CumulativeMasses {
 public:
  explicit CumulativeMasses(PointMasses points);

  [[nodiscard]] const PointMasses& points() const { return points_; }
  // The mass of the first `count` points, and of the rest.
  [[nodiscard]] double below(size_t count) const { return below_[count]; }
  [[nodiscard]] double above(size_t count) const { return above_[count]; }
  // For any verb but a log.
  [[nodiscard]] double at(Verb verb, double x) const { return at(verb, x, points_.count_to(x)); }
  // For a caller who knows that `count` points lie at or below x.
  [[nodiscard]] double at(Verb verb, double x, size_t count) const;
  [[nodiscard]] size_t bytes() const { return 6 * sizeof(double) * points_.size(); }

 private:
  PointMasses points_;
  std::vector<double> below_, above_;
  std::vector<double> moment_;  // of the first points
  std::vector<double> excess_;  // the stop loss at each point
};

}  // namespace actuarium
