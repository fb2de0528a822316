// A number of claims N that can be the count of a compound total, which has the transform pgf(claim's).
#pragma once

#include "law/law.hpp"

namespace actuarium {

// A count sets its traits with `count_traits`, and states the pure functions below. The others have defaults
// that hold for any count; an override only saves time or digits.
class Count : public PointwiseLaw {
 public:
  using Ptr = std::shared_ptr<const Count>;

  [[nodiscard]] Cumulants cumulants(int order) const override = 0;
  // The count of claims that are each kept with probability `kept`. `dropped` is 1 less that.
  [[nodiscard]] virtual Ptr thinned(double kept, double dropped) const = 0;
  // log E z^N from log z, with relative accuracy near z = 1. Infinite past the radius of convergence.
  [[nodiscard]] virtual Spectrum log_pgf(Spectrum log_z) const = 0;

  // E z^N from z itself, for |z| <= 1; and that less 1, with its own digits.
  [[nodiscard]] virtual Spectrum pgf(Spectrum z) const;
  [[nodiscard]] virtual Spectrum pgf_less_one(Spectrum z) const {
    return std::move(pgf(std::move(z)).add(-1));
  }
  // log E(z^N; N > 0)
  [[nodiscard]] virtual Spectrum log_positive_pgf(Spectrum log_z) const;
  // The c for which the variance is mean + c mean^2.
  [[nodiscard]] virtual double contagion() const;
  // Poisson totals of exponential claims have closed forms.
  [[nodiscard]] virtual bool is_poisson() const { return false; }
  // The multiply-adds for each of the `cells` of `compound_table`. Infinite if the count has no such table.
  [[nodiscard]] virtual double compound_work(double cells, const TableCost& claims) const;
  // The masses of the total of N claims on a lattice. `cells` reaches past all of them.
  [[nodiscard]] virtual Table compound_table(const Table& claims, size_t cells) const;

  [[nodiscard]] double rough_quantile(const Level& level) const override;
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const final;
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const final;
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const final;
  [[nodiscard]] double first_secondary_peak(double beyond) const final;
  [[nodiscard]] double log_modulus_bound(const Band& band) const override;
  [[nodiscard]] TableCost table_cost() const final;
  [[nodiscard]] Table tabulate() const final;

  // These four take a whole k. They are never asked of a count that is always 0.
  [[nodiscard]] virtual double log_mass(double k) const = 0;
  // P(N <= k) and P(N > k)
  [[nodiscard]] virtual Tails tails(double k) const = 0;
  // E (N - k)+, for k >= 1
  [[nodiscard]] virtual double excess(double k) const = 0;
  // E(N; N <= k), for k >= 1
  [[nodiscard]] virtual double partial_mean(double k) const = 0;

  struct Range {
    double first, last;
    [[nodiscard]] double cells() const { return last - first + 1; }
  };
  // No mass outside this range is above e^log_least.
  [[nodiscard]] virtual Range range(double log_least) const;

 private:
  [[nodiscard]] Estimate at(Verb verb, double x) const final;
  [[nodiscard]] Table table_above(double log_least) const;
};

Traits count_traits(double lower, double upper, double log_zero, double mgf_limit);

}  // namespace actuarium
