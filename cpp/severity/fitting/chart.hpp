#pragma once

#include "severity/families.hpp"

namespace actuarium {

// Where a parameter is sought. If the ends are equal it is held there.
struct ParameterRange {
  double low, high;

  [[nodiscard]] bool held() const { return low == high; }
};
using ParameterRanges = std::array<ParameterRange, most_parameters>;

// Those of a family, with each parameter that is not NaN held.
ParameterRanges ranges_of(const SeverityFamily& family, const Point& held);

// Coordinates without bounds for the parameters that are free: the family's own, or else logs and logits.
class Chart {
 public:
  Chart(const SeverityFamily& family, const ParameterRanges& ranges, const Sketch& claims);

  [[nodiscard]] size_t size() const { return size_; }
  // Whether a law has come as near to one of its family's limits as differences can follow it.
  [[nodiscard]] bool is_far(const Point& coordinates, const Point& start) const;
  // A parameter outside its range is first moved inside.
  [[nodiscard]] Point coordinates(const Point& parameters) const;
  // Nothing past the range of doubles.
  [[nodiscard]] std::optional<Point> parameters(const Point& coordinates) const;
  // The rate at which each parameter changes along this direction, and that of its own log or logit.
  struct Slopes {
    Point parameters, logs;
  };
  [[nodiscard]] Slopes slopes(const Point& coordinates, const Point& direction) const;

 private:
  [[nodiscard]] double unbounded(size_t k, double value) const;

  const SeverityFamily& family_;
  ParameterRanges ranges_;
  Sketch claims_;
  size_t size_ = 0;
  bool own_;
};

inline Point moved(Point from, const Point& direction, double distance) {
  for (size_t k = 0; k < most_parameters; ++k) from[k] += distance * direction[k];
  return from;
}

}  // namespace actuarium
