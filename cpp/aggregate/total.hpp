#pragma once

#include "aggregate/lattice/mass_table.hpp"
#include "aggregate/series/inversion.hpp"
#include "lattice/convolution.hpp"

namespace actuarium {

// A law that is known through its transform, and on a lattice also through a table. It chooses between them.
class Total : public Law {
 public:
  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override;
  [[nodiscard]] Estimate quantile(const Level& level) const override;
  [[nodiscard]] Probe probe(double x, const Level& level, bool alone) const override;
  [[nodiscard]] double atom_near(double x) const override;
  [[nodiscard]] TableCost table_cost() const final;

  // The total of this many claims, if it splits into simpler totals; else null.
  [[nodiscard]] virtual LawPtr as_count_of(const LawPtr& /*amount*/, double /*tolerance*/) const {
    return nullptr;
  }

 protected:
  [[nodiscard]] virtual TableCost count_table_cost() const = 0;
  // `logpdf` or `logpmf` at the first positive point of the support, where a series would give half the jump.
  [[nodiscard]] virtual double log_at_start(Verb verb) const = 0;

  // The longest series that a search for a quantile may use.
  size_t search_terms_ = longest_series;
  // The relative error of a mass in the table.
  double table_error_ = convolution_tolerance;

 private:
  struct Route {
    bool table_first, table_possible;
    size_t most_terms;
  };

  [[nodiscard]] Route route() const;
  [[nodiscard]] const MassTable& table() const;
  [[nodiscard]] std::optional<Estimate> known_directly(Verb verb, double x) const;
  [[nodiscard]] Estimate mass_off_lattice(Verb verb, double x) const;

  InversionCache cache_;
  Lazy<TableCost> table_cost_;
  Lazy<MassTable> table_;
};

// Those of a sum of `count` claims. `log_zero` is the log of the chance that none of them pays.
Traits compound_traits(const Law& count, const Traits& claim, double log_zero, double tolerance);

// The sum of `count` independent copies of `amount`.
LawPtr make_compound(const LawPtr& count, const LawPtr& amount, double tolerance);
LawPtr make_tabled_compound(std::shared_ptr<const Atoms> count, const LawPtr& amount, double tolerance);
LawPtr make_sum(std::span<const LawPtr> parts, double tolerance);
// copies[i] risks claim amounts[i] with probability q[i]. One amount serves all, and no copies means 1 each.
// The arrays must outlive the law.
LawPtr make_individual(std::span<const double> q, std::span<const double> amounts,
                       std::span<const double> copies, double tolerance);
// A smooth law with an atom at 0, given that it is positive.
LawPtr make_positive_part(const LawPtr& whole);

}  // namespace actuarium
