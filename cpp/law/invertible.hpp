// All that a total needs of its parts to be inverted from its Laplace transform.
//
// The total composes these answers through its counts, sums and mixtures, and aggregate/series turns them
// into a Fourier series. The transform gives the value. The other functions concern its error. A series cut
// at the frequency w sees nothing above w, and estimates its error from its last terms. That is sound if the
// transform's modulus goes on falling, and fails if it has secondary peaks, as that of claims on round
// numbers has at the multiples of 2 pi / unit. So a law must say where such peaks can begin, and bound their
// height.
//
// An answer that is too cautious costs time, or a warning. One that is too bold gives a wrong number in
// silence.
#pragma once

#include <memory>

#include "law/point_masses.hpp"

namespace actuarium {

class Law;
using LawPtr = std::shared_ptr<const Law>;

// The continuous part of one claim's law, which is `leaf` less `leaf_atoms`, moved by each of `shifts`.
struct ShiftedLeaf {
  PointMasses shifts;
  LawPtr leaf;
  PointMasses leaf_atoms;
};

// Atoms, which make the cdf jump, and outcomes with just one continuous claim, which make the density jump.
struct SingularPart {
  PointMasses atoms;
  std::vector<ShiftedLeaf> terms;

  void append(const SingularPart& other, double weight);
};

std::vector<ShiftedLeaf> convolve(const std::vector<ShiftedLeaf>& terms, const PointMasses& points,
                                  PairBudget& budget);

// The line Re s = damping, between two frequencies. Atoms need be scanned only as far as `scan_to`. If that
// is 0 they are not examined at all, and the bound holds at every frequency above `from`.
struct Band {
  double damping, from, to, scan_to;
};

// Law gives each function a default, which holds for a density with its turning points, and atoms at its
// ends.
class Invertible {
 public:
  // log E e^(-sX) along the contour, and infinite where that diverges. It keeps its relative accuracy near
  // s = 0, because a count multiplies it by its mean. Any error beyond rounding goes in `noise`.
  [[nodiscard]] virtual Spectrum log_transform(const Contour& contour) const = 0;

  // log E(e^(-sX); X > 0), with relative accuracy even where the atom at 0 is most of the transform.
  [[nodiscard]] virtual Spectrum log_positive_transform(const Contour& contour) const = 0;

  // As much of the singular part as the budget allows. It is summed directly, since a Fourier series
  // converges slowly near a jump. Any portion of it will do: the rest stays in the series.
  [[nodiscard]] virtual SingularPart singular_part(PairBudget& budget) const = 0;

  // The lowest frequency from `beyond` on at which the modulus can be climbing to a secondary peak. Infinite
  // if it has none.
  [[nodiscard]] virtual double first_secondary_peak(double beyond) const = 0;

  // A bound on log(P(X = 0) + |E(e^(-sX); X > 0)|) over the band. A count's pgf has positive coefficients,
  // so it maps this bound for a claim to one for the total. The transform at the real point is always a
  // bound.
  [[nodiscard]] virtual double log_modulus_bound(const Band& band) const = 0;

  // Above this amount the law has no structure finer than the frequency `beyond`, or next to no mass.
  [[nodiscard]] virtual double smooth_above(double beyond) const = 0;

 protected:
  ~Invertible() = default;
};

// log E(e^(-sX); X > 0), from log E e^(-sX) and log P(X = 0).
Spectrum without_atom_at_zero(Spectrum log, double log_zero);

// E(X e^(-sX)) over e^log_divisor, by quadrature of the law's tail.
Spectrum size_biased_transform(const Law& law, const Contour& contour, Spectrum log_divisor);

// For atoms of which the largest is `furthest`.
double first_peak_of_atoms(double beyond, double furthest);

}  // namespace actuarium
