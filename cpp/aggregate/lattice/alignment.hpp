#pragma once

#include "aggregate/composition.hpp"

namespace actuarium {

// Finds a unit whose multiples hold a total's atoms, kinks, attachments and limits, or the weightiest of
// them.
class Alignment {
 public:
  explicit Alignment(const Part& total);

  // That of all of them, or 0. It is infinite if there are none.
  [[nodiscard]] double whole_unit() const { return whole_unit_; }
  // That of the atoms and the ends of layers alone.
  [[nodiscard]] double atom_unit() const { return atom_unit_; }
  // One that is coarse enough for a grid up to `reach`, or 0. So many units cost the grid nothing.
  [[nodiscard]] double partial_unit(double reach, double free_units) const;
  // One of at least `least` that divides as many of the anchors as it can, in turn, and then of the atoms.
  [[nodiscard]] double unit_with(std::span<const double> anchors, double least) const;

 private:
  struct Mark {
    double weight, at;  // the weight is the expected number of claims there
    bool kink = false;
  };

  void collect(const Part& part, double weight);

  std::vector<Mark> marks_;
  double whole_unit_ = inf, atom_unit_ = inf;
};

}  // namespace actuarium
