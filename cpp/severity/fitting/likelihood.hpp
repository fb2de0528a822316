#pragma once

#include "severity/families.hpp"
#include "severity/fitting/claim_sets.hpp"
#include "severity/simd/likelihood.hpp"

namespace actuarium {

// The least and the greatest of some numbers.
struct Extent {
  double least = inf, greatest = -inf;

  void add(double value) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
};

// One family's log-likelihood of one set of claims.
class Likelihood {
 public:
  // A claim at `top` or above is in the family's atom there.
  Likelihood(const SeverityFamily& family, const ClaimSet& claims, double top);

  // For each member, the mean over the claims. It is -inf where it is not finite.
  void evaluate(std::span<const Point> members, std::span<SizedSum> out) const;
  // The terms in one evaluation.
  [[nodiscard]] size_t terms() const { return exact_.at.size() + tails_.at.size() + class_lower_.at.size(); }

  double weight = 0;
  Sketch sketch{};
  // Of the exact amounts, of the points of censoring, and of the edges of the closed classes.
  Extent exact, censored, lower_edges, upper_edges;

 private:
  struct Terms {
    std::vector<double> at, weight;  // no weights are all 1

    [[nodiscard]] const double* weights_from(size_t begin) const {
      return weight.empty() ? nullptr : &weight[begin];
    }
    [[nodiscard]] AmountSums sums(double centre) const;
  };
  class Pool;

  [[nodiscard]] SizedSum sum_block(const Point& member, size_t begin) const;
  [[nodiscard]] SizedSum sum_classes(const Point& member, size_t begin, size_t count) const;

  const SeverityFamily& family_;
  LogDensitySum from_logs_;  // with this, the exact amounts are kept as their logs
  Terms exact_, tails_, class_lower_;
  std::vector<double> class_upper_;
};

}  // namespace actuarium
