#pragma once

#include "law/atoms.hpp"

namespace actuarium {

// Answers from a list of all the masses of a total on a lattice.
class MassTable {
 public:
  // `error` is the relative error of each mass.
  MassTable(const Table& table, double unit, double error);

  // Nothing for a log that the table cannot tell from underflow.
  [[nodiscard]] std::optional<Estimate> at(Verb verb, double x) const;
  // Whether the cell at x has no mass, and there is some on both sides of it.
  [[nodiscard]] bool in_gap(double x) const;
  // Whether x lies more than a cell beyond all the masses.
  [[nodiscard]] bool beyond(double x) const {
    return x > atoms_->points().at.back() + unit_ || x < atoms_->points().at.front() - unit_;
  }
  [[nodiscard]] Estimate quantile(const Level& level) const;
  [[nodiscard]] Probe probe(double x, const Level& level) const;

 private:
  std::shared_ptr<const Atoms> atoms_;
  double unit_, error_;
};

}  // namespace actuarium
