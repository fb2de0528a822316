#pragma once

#include "aggregate/lattice/grid_masses.hpp"
#include "capital/tail_means.hpp"

namespace actuarium {

// Of a part of a total that has a tree.
Part tree_of(const Law& part);

// A portfolio on one grid, cut at the level.
class CutGrid {
 public:
  // The trees are those of the book's pools and separate parts, and must outlive this.
  CutGrid(const TailQuestion& question, std::span<const Part> pools, std::span<const Part> separate,
          const Grid& grid);

  [[nodiscard]] bool has_cut() const { return node_ < grid_.cells; }
  // With the mass of each node spread evenly over a step.
  [[nodiscard]] double below(double x) const;
  // Of each line, and then of each separate part, with its rounding. It can be asked once.
  [[nodiscard]] std::vector<Estimate> tail_means();

 private:
  [[nodiscard]] DampedSpectrum spectrum_of(const std::vector<double>& masses) const;
  [[nodiscard]] std::vector<double> kept_share(const std::vector<double>& cdf) const;
  [[nodiscard]] std::vector<double> kept_beside(const std::vector<double>& masses,
                                                const std::function<Spectrum(Spectrum)>& function) const;
  [[nodiscard]] Estimate tail_of(const Part& part, const GridMasses& masses,
                                 const std::vector<double>& kept) const;

  const Book& book_;
  std::span<const Part> pools_, separate_;
  Grid grid_;
  DampedSpectrum total_;
  std::vector<std::vector<double>> claims_;
  std::vector<GridMasses> parts_;
  std::vector<double> cdf_;
  size_t node_ = 0;
  double share_ = 0, rounding_ = 0;
};

}  // namespace actuarium
