// The route for totals with many atoms or kinks. It serves any tree of sums, compounds, mixtures and layers.
#pragma once

#include "aggregate/lattice/grid_ladder.hpp"
#include "aggregate/listed_outcomes.hpp"

namespace actuarium {

// In multiply-adds, for one grid: a few milliseconds, a few tens, and a quarter of a second.
constexpr double slight_work = 2e7, moderate_work = 2e8, most_grid_work = 1.6e9;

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
  // The exact rung if it is the cheapest way, and else the first of a ladder.
  [[nodiscard]] Rung first_rung(double x, bool tight, bool snug) const;
  // The next to try after a reading whose error is `excess` times what is allowed, if it is affordable.
  [[nodiscard]] std::optional<Rung> next_rung(const Rung& rung, const GridReading& reading, double excess,
                                              double most_work) const;

 private:
  // What a reading may be off by, given its value: at most, and at best.
  using Allowance = std::function<Goal(double)>;

  // What the points of one call share. The cache cannot hold a whole ladder of fine grids, so a point starts
  // on the costly rung that the point before it reached.
  struct Session {
    double plain_work = moderate_work;  // the most for a grid that keeps atoms which a series could take
    std::array<std::optional<std::pair<Rung, GridLadder::Reader>>, 2> reached{};  // by `less_listed`
  };

  struct PartialTails {
    TwoTails tails;
    double allowed_for_atoms = 0;  // if the listed outcomes are still to be added
    TwoTails plain{};              // from a grid that has them, should that be better
  };

  [[nodiscard]] PartialTails tails_at(Session& session, const Goal& goal, Verb verb, double x) const;
  [[nodiscard]] GridReading climb(Session& session, Rung rung, bool less_listed, double most_work,
                                  const Allowance& allowance,
                                  const std::function<GridReading(const GridLadder::Reader&)>& read) const;
  [[nodiscard]] std::vector<TwoTails> tails(const Goal& goal, Verb verb, std::span<const double> x) const;
  [[nodiscard]] Estimate partial_mean(Session& session, Verb verb, double x, const Rung& rung,
                                      const Allowance& allowance) const;
  [[nodiscard]] Estimate density(Session& session, const Goal& goal, double x) const;
  [[nodiscard]] Estimate mass(const Goal& goal, double x) const;

  Part total_;
  GridLadder ladder_;
  ListedOutcomes listed_;
  bool all_listed_;
};

}  // namespace actuarium
