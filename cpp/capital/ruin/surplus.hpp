// The classical surplus: a start, plus a premium that comes in evenly, less the claims so far.
#pragma once

#include <complex>

#include "law/law.hpp"

namespace actuarium {

struct Surplus {
  double rate;  // of claims a year
  LawPtr claim;
  double premium;
  int wait_shape;
  double tolerance;

  // The expected claims over the premium.
  [[nodiscard]] double loss_ratio() const { return rate * claim->mean() / premium; }
  // Whether that is below 1 by more than rounding.
  [[nodiscard]] bool loaded() const { return loss_ratio() < 1 - snap; }
  // What the rounding of a slight loading does to a small probability of ruin, relatively.
  [[nodiscard]] double loading_error() const;
  [[nodiscard]] LawPtr total(double years) const;
  // The positive root of Lundberg's equation, for a loaded premium. Nothing if the claims' tail is too heavy.
  [[nodiscard]] std::optional<Estimate> adjustment_coefficient() const;
};

// `total` is one year's. It forgets a line that never pays, whose claims still end a wait. So `arrivals` has
// the rate of all claims, where that matters. The surplus has a rate of 0 if none pays.
Surplus make_surplus(const LawPtr& total, double arrivals, double premium, double wait_shape,
                     double tolerance);

// A claim's log transform at one point, with its absolute error beyond rounding.
struct PointTransform {
  std::complex<double> log;
  double noise;
};
PointTransform log_transform_at(const Law& claim, std::complex<double> s);

// (1 - E e^(-sX)) / s, which is the transform of the sf.
Spectrum transform_of_sf(const Law& claim, Contour contour);

}  // namespace actuarium
