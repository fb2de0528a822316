// A yearly amount on ever finer grids, which tell each other's errors.
#pragma once

#include "aggregate/lattice/grid_ladder.hpp"
#include "reinsurance/joint/joint_route.hpp"

namespace actuarium {

// The finest of three grids, or one that is exact.
struct JointRung {
  Grid grid;
  double unit;  // its multiples are nodes of all three; 0 if there is none
  bool exact;

  [[nodiscard]] JointRung moved(int levels) const;
  // The furthest point that it can read.
  [[nodiscard]] double reach() const;
};

struct JointTable {
  GridTable spread, atoms;
  double loose;   // as in JointMasses
  double hidden;  // the share of the spread mass that may have steps which the grid does not show

  [[nodiscard]] size_t bytes() const { return spread.bytes() + atoms.bytes(); }
};

class JointLadder {
 public:
  // Work in multiply-adds: a few milliseconds, a tenth of a second, and some seconds.
  static constexpr double slight_work = 2e7, moderate_work = 1e9, most_work = 2.5e10;

  // `lines` are pooled. The `tolerance` is that of each sum alone.
  JointLadder(const Lines& lines, YearlyAmount amount, double tolerance, double joint_tolerance);

  // Why there is no route, if there is none.
  [[nodiscard]] const std::string& obstacle() const { return obstacle_; }
  // Whether one short grid holds every outcome on a node.
  [[nodiscard]] bool is_quickly_exact() const;
  [[nodiscard]] double rough_quantile(const Level& level) const;
  // Points up to this share their rungs with x.
  [[nodiscard]] double span_of(double x) const;
  [[nodiscard]] JointRung first_rung(double span) const;
  [[nodiscard]] double work(const JointRung& rung) const;
  [[nodiscard]] std::array<std::shared_ptr<const JointTable>, 3> tables(const JointRung& rung) const;
  // The part of the mean that a grid's own leaves out, since it caps each term at its end.
  [[nodiscard]] Estimate mean_beyond(const Grid& grid) const;
  [[nodiscard]] const Lines& lines() const { return lines_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const YearlyAmount& amount() const { return amount_; }
  // In steps: how far the grid may move an outcome that has atoms between the nodes.
  [[nodiscard]] double blur() const { return blur_; }

 private:
  void find_marks(const std::vector<GriddedLine>& lines);
  void choose_route(std::vector<GriddedLine> lines, double negligible);
  [[nodiscard]] YearlyAmount capped(const Grid& grid) const;
  // The law of the j-th term's sum.
  [[nodiscard]] const LawPtr& sum(size_t j) const;
  [[nodiscard]] double ripples(const Grid& grid) const;
  [[nodiscard]] JointRung rung_with(double span, double most_units) const;

  Lines lines_;
  YearlyAmount amount_;
  double tolerance_, blur_ = 1;
  bool tight_ = false, listed_ = true;
  // Amounts that should lie on nodes: those of the terms, and then the heaviest of the claims.
  std::vector<double> marks_;
  size_t marks_of_terms_ = 0;
  double whole_unit_ = 0;  // of the terms and all the atoms
  std::unique_ptr<JointRoute> route_;
  std::string obstacle_;
  std::vector<Lazy<LawPtr>> sums_;
  Lazy<LawPtr> linear_;
  Lazy<Lines> lowest_;
  Memo<Grid, JointTable> tables_;
  Memo<double, JointRung> first_rungs_;
  Memo<double, Estimate> means_beyond_;
};

}  // namespace actuarium
