#pragma once

#include "severity/fitting/chart.hpp"
#include "severity/fitting/likelihood.hpp"

namespace actuarium {

// Where a climb ended, in the coordinates of its chart.
struct Summit {
  Point at{};
  double height = -inf;  // the log-likelihood of a claim
  bool converged = false;
  // The principal axes of the information in a claim, and the information along each.
  std::array<Point, most_parameters> axes{};
  Point information{};
};

Summit climb(const Likelihood& likelihood, const Chart& chart, const Point& start);

}  // namespace actuarium
