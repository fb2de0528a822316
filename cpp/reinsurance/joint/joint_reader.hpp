#pragma once

#include "reinsurance/joint/joint_ladder.hpp"

namespace actuarium {

// The values and errors of one rung.
class JointReader {
 public:
  JointReader(const JointLadder& ladder, const JointRung& rung);

  [[nodiscard]] const JointRung& rung() const { return rung_; }
  // Of any verb but a log.
  [[nodiscard]] GridReading read(Verb verb, double x) const;
  // Beyond the rung's reach, the value is infinite.
  [[nodiscard]] GridReading quantile(const Level& level) const;
  // For a g that is constant from the reach on.
  [[nodiscard]] GridReading expectation(const std::function<double(double)>& g) const;
  // Those that lie on the multiples of the unit.
  [[nodiscard]] PointMasses atoms() const;

 private:
  // Richardson's rule on the values that `of` takes from each table.
  template <class Of>
  [[nodiscard]] GridReading compared(const Of& of) const;
  [[nodiscard]] GridTable::Values spread(const JointTable& table, double x, bool from_left) const;
  [[nodiscard]] GridReading smooth(bool density, double x) const;
  [[nodiscard]] double hidden(double x) const;
  [[nodiscard]] double piled_up(double x) const;
  [[nodiscard]] GridReading below(double x) const;
  [[nodiscard]] GridReading mass(double x) const;
  [[nodiscard]] GridReading partial_mean(Verb verb, double x) const;

  const JointLadder* ladder_;
  JointRung rung_;
  std::array<std::shared_ptr<const JointTable>, 3> tables_;
  double unit_;  // between whose multiples the spread mass is smooth, if the grids resolve it; else 0
  bool loose_;   // whether atoms may lie between the nodes
};

}  // namespace actuarium
