// One claim on a grid, a stretch of its range at a time.
#pragma once

#include "reinsurance/joint/node_masses.hpp"

namespace actuarium {

// What a grid may get wrong of some claims. All are chances, or their errors.
struct GridDoubts {
  double error = 0;
  double loose = 0;  // of atoms between the nodes
  double rough = 0;  // of a density that the grid does not resolve, away from the ends of its stretch

  void include(const GridDoubts& other, double weight);
};

// The claims above `low` and up to `high`, with their own chances. A stretch from 0 holds the claims of 0.
struct Stretch {
  PointMasses atoms;
  std::vector<double> spread;  // the others, on the nodes low + j step
  double chance;
  Estimate mean;  // of X - low, with those beyond the last node
  GridDoubts doubts;
};

struct Projection {
  NodeMasses masses;
  Estimate mean{};
  GridDoubts doubts{};
};

class ClaimGrid {
 public:
  explicit ClaimGrid(const LawPtr& claim);

  [[nodiscard]] const PointMasses& atoms() const { return atoms_; }
  // Whether those are all.
  [[nodiscard]] bool is_listed() const { return listed_; }
  [[nodiscard]] double chance(double low, double high) const;
  [[nodiscard]] double above(double low) const { return low == 0 ? 1 : claim_->value(Verb::sf, low); }
  [[nodiscard]] Stretch stretch(double low, double high, double step, double most_cells) const;
  // The masses of offset + ramp(X) over a stretch, times `weight`.
  [[nodiscard]] Projection project(const Ramp& ramp, double offset, double low, double high, double weight,
                                   double step, size_t cells) const;

 private:
  struct LayerPart {
    LawPtr law;
    Part part;
  };

  LawPtr claim_;
  PointMasses atoms_;
  bool listed_;
  Memo<std::pair<double, double>, LayerPart> layers_;
};

}  // namespace actuarium
