// Product-limit estimates over one span of age, from the lives at risk at each epoch of decrement.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "support/constants.hpp"

namespace actuarium {

// Some lives, with the sum of their weights and of the squares of those.
struct Lives {
  double count = 0, weight = 0, square = 0;

  static Lives one(double weight) { return {1, weight, weight * weight}; }
  void add(const Lives& other, double sign = 1) {
    count += sign * other.count;
    weight += sign * other.weight;
    square += sign * other.square;
  }
};

struct Decrement {
  size_t cause;
  Lives lives;
};

// Time at risk in a span.
struct Coverage {
  Lives years;
  double unobserved = 0, first = inf, last = -inf;
};

// A row for each group and span with exposure, and then `causes` rows of results for it.
struct Estimates {
  static constexpr size_t span_columns = 10, cause_columns = 11;
  std::vector<double> spans;  // group, span, the fields of Coverage, total q and its variance
  // The fields of Lives; the time left in the span, by weight and by squared weight; and then three pairs of
  // estimate and variance.
  std::vector<double> causes;
};

class Estimator {
 public:
  explicit Estimator(size_t causes) : causes_(causes) {}

  // `left` is the time from this epoch to the end of the span.
  void observe(Lives at_risk, std::span<const Decrement> decrements, double left);
  // Writes the span's rows, and starts the next span.
  void finish(size_t group, size_t span, const Coverage& coverage, Estimates& out);

 private:
  // 1 less a product of independent factors, with Seal's formula (6) for its variance.
  struct Product {
    double q = 0, p = 1, variance = 0;
    void times(double hazard, double hazard_variance);
  };

  struct Cause {
    Lives lives;
    double left = 0, square_left = 0, dependent = 0, dependent_variance = 0, force = 0, force_variance = 0;
    double covariance = 0;  // of `dependent` and the survival, over the survival
    Product independent;
  };

  std::vector<Cause> causes_;
  Product total_;
  double greenwood_ = 0;
};

// Calls estimate(group, estimator, out) for each group across threads, and joins the rows in order.
Estimates estimate_groups(size_t groups, size_t causes,
                          const std::function<void(size_t, Estimator&, Estimates&)>& estimate);

}  // namespace actuarium
