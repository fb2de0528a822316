#pragma once

#include "law/law.hpp"

namespace actuarium {

// One of several laws, chosen at random.
class Mixture : public Law {
 public:
  // The weights are positive and add up to 1.
  Mixture(std::vector<double> weights, std::vector<LawPtr> parts);

  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  [[nodiscard]] const std::vector<LawPtr>& parts() const { return parts_; }
  // The mixture of what `change` makes of each part.
  [[nodiscard]] LawPtr mapped(const std::function<LawPtr(const LawPtr&)>& change) const;

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override;
  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override;
  [[nodiscard]] Structure structure() const override {
    return {.kind = Structure::Kind::mixture, .parts = parts_, .weights = weights_};
  }
  [[nodiscard]] Cumulants cumulants(int order) const override;
  [[nodiscard]] double draw(Random& random) const override;
  [[nodiscard]] double rough_quantile(const Level& level) const override;
  [[nodiscard]] Probe probe(double x, const Level& level, bool alone) const override;
  [[nodiscard]] double atom_near(double x) const override;
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override;
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override;
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override;
  [[nodiscard]] double first_secondary_peak(double beyond) const override;
  [[nodiscard]] double smooth_above(double beyond) const override;
  [[nodiscard]] double log_modulus_bound(const Band& band) const override;
  [[nodiscard]] TableCost table_cost() const override;
  [[nodiscard]] Table tabulate() const override;

 private:
  void sum_values(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                  std::span<double> error) const;
  [[nodiscard]] Estimate sum_logs(Verb verb, double x) const;
  [[nodiscard]] Spectrum log_of_parts(const std::function<Spectrum(const Law&)>& log_of,
                                      bool normalised) const;

  std::vector<double> weights_, cumulative_;
  std::vector<LawPtr> parts_;
  Lazy<LawPtr> pooled_tail_;
};

// Parts with no weight are left out, and those made of atoms are merged.
LawPtr make_mixture(std::span<const double> weights, std::span<const LawPtr> parts);

// The traits that a mixture and a sum derive alike from their parts. A part that is always 0 has no say.
struct SharedTraits {
  double first_positive = inf;
  bool discrete = true;
  double unit = 0;
  bool declared_lattice = true, smooth = true, total = false, layered = false;
  double mgf_limit = inf, tail_index = inf, tolerance = closed_form_tolerance, inherited_error = 0;
};

SharedTraits shared_traits(std::span<const LawPtr> parts);

// A law's table on a lattice whose unit divides its own.
Table table_on(const Law& law, double unit);

}  // namespace actuarium
