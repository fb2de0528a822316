#pragma once

#include "aggregate/enumeration/shifted_rest.hpp"
#include "aggregate/lattice/mass_table.hpp"
#include "aggregate/opened_sum.hpp"
#include "aggregate/quantile_curve.hpp"
#include "aggregate/route_choice.hpp"
#include "aggregate/series/inversion.hpp"
#include "lattice/convolution.hpp"

namespace actuarium {

// A law that is known through its parts. It chooses a route for each question.
class Total : public Law {
 public:
  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override;
  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const final;
  [[nodiscard]] Estimate quantile(const Level& level) const final;
  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const final;
  [[nodiscard]] Risk risk(const Level& level) const final;
  [[nodiscard]] std::optional<Estimate> expectation(double tolerance, const std::function<double(double)>& g,
                                                    double end) const final;
  [[nodiscard]] Probe probe(double x, const Level& level, bool alone) const override;
  [[nodiscard]] double atom_near(double x) const override;
  [[nodiscard]] TableCost table_cost() const final;

  // The total of this many claims, if it splits into simpler totals; else null.
  [[nodiscard]] virtual LawPtr as_count_of(const LawPtr& /*amount*/, double /*tolerance*/) const {
    return nullptr;
  }

 protected:
  [[nodiscard]] virtual TableCost count_table_cost() const = 0;
  // Null unless the total is a sum of that kind.
  [[nodiscard]] virtual const ShiftedRest* shifted_rest() const { return nullptr; }
  [[nodiscard]] virtual const OpenedSum* opened_sum() const { return nullptr; }
  // `logpdf` or `logpmf` at the first positive point of the support, where a series would give half the jump.
  [[nodiscard]] virtual double log_at_start(Verb verb) const = 0;

  // A draw that draws no claim. Nothing if the claims are few, or the quantiles have no smooth curve.
  [[nodiscard]] std::optional<double> draw_from_quantiles(Random& random) const;
  [[nodiscard]] double draw_compound(const Law& count, const Law& amount, Random& random) const;
  // A sum that rounding has moved off the total's lattice is put back on it.
  [[nodiscard]] double on_lattice(double sum) const {
    return traits_.unit > 0 ? std::round(sum / traits_.unit) * traits_.unit : sum;
  }

  // The relative error of a mass in the table.
  double table_error_ = convolution_tolerance;

 private:
  struct Route {
    bool table_first, table_possible;
    // The lengths of the series that is tried before the lattice, and of the one after it.
    size_t first_terms, most_terms;
  };
  class Question;

  [[nodiscard]] Route route() const;
  [[nodiscard]] bool has_longer_series() const;
  [[nodiscard]] const MassTable& table() const;
  [[nodiscard]] std::optional<Estimate> known_directly(Verb verb, double x) const;
  [[nodiscard]] Probe probe_by_series(double x, const Level& level, bool alone, double tolerance,
                                      bool longest) const;
  [[nodiscard]] bool blurs_atoms_in_layers(double x) const;
  [[nodiscard]] std::optional<Estimate> opened_quantile(double tolerance, const Level& level) const;
  [[nodiscard]] SeriesSearch search(double tolerance, const Level& level) const;

  InversionCache cache_;
  LazyLattice lattice_;
  Lazy<TableCost> table_cost_;
  Lazy<MassTable> table_;
  Lazy<std::unique_ptr<QuantileCurve>> curve_;
};

// Those of a sum of `count` claims. `log_zero` is the log of the chance that none of them pays.
Traits compound_traits(const Law& count, const Traits& claim, double log_zero, double tolerance);

// The sum of `count` independent copies of `amount`.
LawPtr make_compound(const LawPtr& count, const LawPtr& amount, double tolerance);
LawPtr make_tabled_compound(std::shared_ptr<const Atoms> count, const LawPtr& amount, double tolerance);
LawPtr make_mixed_total(std::span<const double> weights, std::span<const LawPtr> parts);
LawPtr make_sum(std::span<const LawPtr> parts, double tolerance);
// copies[i] risks claim amounts[i] with probability q[i]. One amount serves all, and no copies means 1 each.
// The arrays must outlive the law.
LawPtr make_individual(std::span<const double> q, std::span<const double> amounts,
                       std::span<const double> copies, double tolerance);
// A smooth law with an atom at 0, given that it is positive.
LawPtr make_positive_part(const LawPtr& whole);

}  // namespace actuarium
