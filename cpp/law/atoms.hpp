#pragma once

#include "law/cumulative_masses.hpp"
#include "law/law.hpp"
#include "law/modulus_scan.hpp"

namespace actuarium {

// What the masses of a law cannot tell of it, once those that underflow are gone.
struct Untruncated {
  double upper, mgf_limit = inf, inherited_error = 0;

  static Untruncated of(const Traits& law) { return {law.upper, law.mgf_limit, law.inherited_error}; }
};

// A law of finitely many values: observed claims, or masses on a lattice.
class Atoms final : public PointwiseLaw {
 public:
  // The points are tidy, and are scaled to a total of 1.
  // With `whole`, they are those of that law whose masses do not underflow.
  Atoms(PointMasses given, double unit, bool declared_lattice, const std::optional<Untruncated>& whole);

  [[nodiscard]] const PointMasses& points() const { return cumulative_.points(); }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override;
  [[nodiscard]] Cumulants cumulants(int order) const override;
  [[nodiscard]] Estimate quantile(const Level& level) const override;
  // The sum of so many draws.
  [[nodiscard]] double draw_sum(double draws, Random& random) const;
  [[nodiscard]] double atom_near(double x) const override;
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override;
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override;
  [[nodiscard]] SingularPart singular_part(PairBudget& /*budget*/) const override { return {points(), {}}; }
  [[nodiscard]] double first_secondary_peak(double beyond) const override;
  [[nodiscard]] double log_modulus_bound(const Band& band) const override;
  [[nodiscard]] std::vector<double> kinks() const override { return points().at; }
  [[nodiscard]] TableCost table_cost() const override;
  [[nodiscard]] Table tabulate() const override;

 private:
  [[nodiscard]] Estimate at(Verb verb, double x) const override;
  [[nodiscard]] double last() const { return points().at.back(); }
  // How much of the transform may lie beyond the cut.
  [[nodiscard]] double unseen_share(double damping) const;

  CumulativeMasses cumulative_;
  bool cut_;
  Lazy<std::vector<size_t>> guide_;
  Memo<std::pair<double, double>, ModulusScan> scans_;
};

// Finds a lattice that holds the points, if there is one.
LawPtr make_atoms(PointMasses points, bool declared_lattice = false,
                  const std::optional<Untruncated>& whole = {});
// The law as Atoms, if it lies on a lattice that the user gave or whose table is quick. Else the law itself.
LawPtr as_atoms_if_quick(const LawPtr& law);
LawPtr make_constant(double value);
LawPtr make_empirical(std::span<const double> amounts);
std::shared_ptr<const Atoms> make_lattice(const Table& table, double unit, bool declared_lattice,
                                          const std::optional<Untruncated>& whole = {});

}  // namespace actuarium
