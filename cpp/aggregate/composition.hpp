// A total as a tree of its parts, for the routes that combine plain transforms and lists of atoms.
#pragma once

#include "frequency/count.hpp"

namespace actuarium {

struct Part;

struct AtomList {
  PointMasses atoms{};
  double error = 0;  // of any sum of their masses
};

// The atoms of a layer of a total.
struct LayerAtoms {
  PointMasses own;  // those at its ends, and those of `whole` that lie between
  // The total's listed atoms up to the top of the layer. If those are too many, they are the listed atoms of
  // `reduced`, which has only some of each part's.
  AtomList whole{};
  std::shared_ptr<const Part> reduced{};
  std::array<Estimate, 2> ends{};  // the masses at 0 and at the limit
};

// An outcome is *listed* if each of its claims is one of the `atoms()` of its part. Those outcomes hold all
// the total's atoms, but for any inside a layer of a total that has too many to list.
struct Part {
  using Kind = Structure::Kind;

  Kind kind = Kind::single;
  const Law* law = nullptr;  // the total keeps it alive; null for a part that only the tree has
  std::vector<Part> parts{};
  std::vector<double> weights{};

  // A single part may be its law given that it is positive. Its probabilities are the law's over this.
  double given = 1;
  PointMasses points{};
  bool has_density = false;

  LawPtr count{};
  const Count* closed_count = nullptr;  // else the count has these masses
  Table count_masses{};

  double attachment = 0, limit = inf;
  const Lazy<std::any>* layer_cache = nullptr;

  // Their odds are small, so that the log of their transform is a short series.
  std::vector<AlikeRisks> risks{};

  // Of a single part or a layer.
  [[nodiscard]] const PointMasses& atoms() const;
  [[nodiscard]] const LayerAtoms& layer_atoms() const;
  [[nodiscard]] Spectrum pgf(Spectrum z) const;
  // The cost of that for each value, in multiply-adds.
  [[nodiscard]] double pgf_work() const;
  // Whether it is a single part, a layer or a mixture of them, whose masses need no transform.
  [[nodiscard]] bool direct() const;
  // Whether it, or any part at any depth, has the property.
  [[nodiscard]] bool any(const std::function<bool(const Part&)>& property) const;
  [[nodiscard]] bool has_layers() const;
  [[nodiscard]] bool has_unlisted_atoms() const;
  // Of listed outcomes with this mass, from the errors of the layers' atoms.
  [[nodiscard]] double listing_error(double mass) const;
  // The chance that no risk claims.
  [[nodiscard]] double log_no_claim() const;
};

// Readies the pgf of the part's count. False if that has neither a formula nor a table.
bool take_count(Part& part);

// Nothing if a count has no table, or an amount can be negative.
std::optional<Part> decompose(const Law& total);

// The listed atoms of a direct part.
PointMasses direct_atoms(const Part& part);

// The mass of the listed outcomes, and of those among them that are 0.
double listed_mass(const Part& part);
double listed_zero(const Part& part);

// log(1 + odds z) is the sum of -(-odds z)^m / m. Calls term(amount, m, coefficient) for each risk and each
// m that matters, up to the amount `end`.
template <class Term>
void for_each_log_term(std::span<const AlikeRisks> risks, double end, const Term& term) {
  constexpr double below_rounding = 1e-17;
  for (const auto& [amount, q, copies] : risks) {
    const double odds = q / (1 - q);
    double power = odds;
    for (double m = 1; m * amount <= end && std::abs(power) > below_rounding * odds; ++m, power *= -odds)
      term(amount, m, copies * power / m);
  }
}

}  // namespace actuarium
