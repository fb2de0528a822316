// The route for totals with many atoms or kinks. It serves any tree of sums, compounds, mixtures and layers.
#pragma once

#include "aggregate/lattice/climber.hpp"
#include "aggregate/listed_outcomes.hpp"

namespace actuarium {

// An answer that cannot be had comes with an infinite error.
class LatticeRoute {
 public:
  explicit LatticeRoute(Part total);
  LatticeRoute(const LatticeRoute&) = delete;
  LatticeRoute& operator=(const LatticeRoute&) = delete;

  // For points inside the support.
  [[nodiscard]] std::vector<Estimate> evaluate(const Goal& goal, Verb verb, std::span<const double> x) const;
  // For a level above the atom at 0. The TVaR is left out unless it is wanted.
  [[nodiscard]] Risk risk(double tolerance, const Level& level, bool with_tvar) const;
  [[nodiscard]] Estimate expectation(double tolerance, const std::function<double(double)>& g,
                                     double end) const;

  [[nodiscard]] const Part& total() const { return total_; }
  [[nodiscard]] const GridLadder& ladder() const { return ladder_; }
  [[nodiscard]] const ListedOutcomes& listed() const { return listed_; }
  // Whether every outcome is listed, so that probabilities need no grid.
  [[nodiscard]] bool all_listed() const { return all_listed_; }
  // Whether a grid up to x would have atoms of a layer's total that are neither listed nor on its nodes.
  [[nodiscard]] bool blurs_atoms_in_layers(double x) const;
  // The exact rung if it is the cheapest way, and else the first of a ladder.
  [[nodiscard]] Rung first_rung(double x, bool tight, bool snug) const;

 private:
  struct PartialTails {
    TwoTails tails;
    double allowed_for_atoms = 0;  // if the listed outcomes are still to be added
    TwoTails plain{};              // from a grid that has them, should that be better
  };

  // `plain_work` is the most for a grid that keeps atoms which a series could take.
  [[nodiscard]] PartialTails tails_at(Climber& climber, const Goal& goal, Verb verb, double x,
                                      double plain_work) const;
  [[nodiscard]] std::vector<TwoTails> tails(const Goal& goal, Verb verb, std::span<const double> x) const;
  [[nodiscard]] Estimate partial_mean(Climber& climber, Verb verb, double x, const Rung& rung,
                                      const std::function<Goal(double)>& allowance) const;
  [[nodiscard]] Estimate density(Climber& climber, const Goal& goal, double x) const;
  [[nodiscard]] Estimate mass(const Goal& goal, double x) const;

  Part total_;
  GridLadder ladder_;
  ListedOutcomes listed_;
  bool all_listed_;
};

}  // namespace actuarium
