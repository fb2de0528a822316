// The transforms of all the masses and of the atoms, which take the same steps.
#pragma once

#include "reinsurance/joint/band_counts.hpp"

namespace actuarium {

// A second transform is needed only if some of the mass is in atoms, and not all.
enum class InAtoms : std::uint8_t { none, some, all };

class TwinSpectra {
 public:
  // Of no mass, of these masses, and of one atom.
  TwinSpectra(const Grid& grid, InAtoms atoms);
  TwinSpectra(const NodeMasses& masses, const Grid& grid, InAtoms atoms);
  static TwinSpectra of_atom(double x, const Grid& grid, InAtoms atoms);

  [[nodiscard]] TwinSpectra copy() const;
  void multiply(const TwinSpectra& other);
  void add_product(double weight, const TwinSpectra& first, const TwinSpectra& second);
  // Those of the total of so many of these claims.
  [[nodiscard]] TwinSpectra compounded(const Part& count) const;
  [[nodiscard]] NodeMasses masses() &&;
  // With their rounding, which so many claims have repeated, and what wraps around.
  void finish(double claims, JointMasses& out) &&;

 private:
  Grid grid_;
  InAtoms atoms_;
  std::vector<DampedSpectrum> twins_;
};

// The powers of a transform, for exponents that never fall.
class RisingPowers {
 public:
  RisingPowers(const NodeMasses& masses, const Grid& grid, InAtoms atoms)
      : base_(masses, grid, atoms), power_(TwinSpectra::of_atom(0, grid, atoms)) {}

  const TwinSpectra& at(size_t exponent);

 private:
  TwinSpectra base_, power_;
  size_t exponent_ = 0;
};

// Of what `ramp` makes of a claim between low and high, given that it lies there. Its doubts go into `out`,
// and so does `slope` times its share of the mean.
NodeMasses band_masses(const GriddedLine& line, const Ramp& ramp, double offset, const ClaimBand& band,
                       const Grid& grid, double slope, JointMasses& out);

// The runs of pairs with one number inside the band.
std::vector<std::span<const CountPair>> by_number_inside(const ClaimBand& band);

// Calls body(i) for each i below count, on several threads if the grid is long enough to repay them.
void for_each_on_grid(const Grid& grid, size_t count, const std::function<void(size_t)>& body);

// The grid for a term's sum, which is at most `most`.
Grid grid_of_sum(const AnnualTerm& term, const Grid& grid, double most);

// For each node: a product of spectra, the image of a sum, and a claim.
constexpr double work_per_product = 3, work_per_image = 20, work_per_claim_node = 100;
// The numbers that are held at once take 400 MB.
constexpr double most_held_numbers = 5e7;

}  // namespace actuarium
