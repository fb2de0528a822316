#pragma once

#include "aggregate/lattice/alignment.hpp"
#include "aggregate/lattice/grid.hpp"
#include "capital/ruin/surplus.hpp"

namespace actuarium {

// Ruin within a term, by Seal's formula for claims on a lattice. The work is in multiply-adds, and an answer
// that needs more has an infinite error.
class TermLattice {
 public:
  // The tree is that of the whole term's total, which must outlive this.
  TermLattice(Part tree, double income);

  // For claims that lie on a lattice as they are.
  [[nodiscard]] Estimate exact(double x, double most_work) const;
  [[nodiscard]] Estimate refined(double x, double tolerance, double most_work) const;

 private:
  [[nodiscard]] Estimate on_grid(double x, double step, bool exact, double most_work) const;

  Part tree_;
  Alignment alignment_;
  double income_;
};

}  // namespace actuarium
