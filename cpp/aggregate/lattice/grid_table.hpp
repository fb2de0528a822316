#pragma once

#include "aggregate/lattice/grid.hpp"

namespace actuarium {

// Reads some outcomes of a total between the nodes of their grid.
class GridTable {
 public:
  GridTable(const Grid& nodes, GridMasses masses);

  // Of these outcomes alone.
  struct Values {
    double shortfall;  // E (x - S)+
    double below;      // P(S <= x)
    double density;
  };
  // By a polynomial through nodes that lie between two multiples of `unit`, where the law may have kinks.
  [[nodiscard]] Values smooth(double x, double unit) const;
  // With the mass of each node spread evenly over a step.
  [[nodiscard]] double linear_below(double x) const;
  // 0 for a node outside the grid.
  [[nodiscard]] double mass(double node) const;
  [[nodiscard]] double below(double node) const;
  [[nodiscard]] double shortfall(size_t node) const;
  // Of all outcomes. The function is constant from the last node on.
  [[nodiscard]] double expectation(const std::function<double(double)>& g) const;

  // Of the mass up to x, and of its integral from 0.
  [[nodiscard]] double error(double x) const;
  [[nodiscard]] double integrated_error(double x) const;

  [[nodiscard]] size_t bytes() const { return sizeof(double) * (below_.size() + shortfalls_.size()); }

  const Grid grid;
  const Estimate mean;
  const RoughCells rough;
  const double tail_error;

 private:
  double error_, noise_;
  std::vector<double> below_, shortfalls_;
};

// The mass that a blur of so many steps may have moved across x, less that of another table if one is given.
double mass_near(const GridTable& table, const GridTable* less, double x, double blur);

}  // namespace actuarium
