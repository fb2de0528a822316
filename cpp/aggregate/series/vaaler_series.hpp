#pragma once

#include "aggregate/series/banded_transform.hpp"

namespace actuarium {

// The mass at or below a point and that above it, with one error for both.
struct TwoTails {
  double below = 0, above = 0, error = 0;
};

// Bounds on the cdf of a total's listed outcomes that hold whatever their atoms are.
class VaalerSeries {
 public:
  struct Design {
    double period, log_damping;  // T and c T
    double terms;                // at least so many
    double unit = 0;             // with a lattice's unit, the series is exact at its cells
  };

  // A series of so few terms is kept whole, and serves every point. A longer one serves those very near one
  // of its `centres`. The `known` atoms are summed directly.
  static constexpr double whole_terms = 4096;
  VaalerSeries(const Part& total, PointMasses known, const Design& design, std::span<const double> centres);

  [[nodiscard]] TwoTails at(double x, size_t centre) const;
  [[nodiscard]] double terms() const { return terms_; }
  [[nodiscard]] double damped_mass() const { return damped_mass_; }
  // The part of the error at x that more terms would not lessen.
  [[nodiscard]] double rounding(double x) const;
  // How far from a centre the error is still no larger for that distance.
  [[nodiscard]] double reach() const;
  // How many centres a series of this length can keep.
  static size_t most_centres(double terms);

 private:
  struct Terms {
    std::vector<double> frequency, re, im;

    void resize(size_t count);
    [[nodiscard]] LooseTerms view() const { return {frequency.data(), re.data(), im.data(), re.size()}; }
  };

  void keep_whole(const Spectrum& bands, size_t first, const BandLayout& layout);
  void condense(const Spectrum& bands, size_t first, const BandLayout& layout, size_t centre,
                const std::vector<double>& phase);

  const BandKernels& kernels_ = band_kernels();
  PointMasses known_;
  size_t width_;
  double terms_, period_, log_damping_, unit_;
  double mass_, damped_mass_ = 0, claims_;
  Terms low_;
  std::vector<double> centres_;
  std::vector<Terms> condensed_;
};

}  // namespace actuarium
