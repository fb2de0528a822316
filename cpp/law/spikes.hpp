// The sharp part of a law: its atoms, and its terms with just one continuous claim. These carry the jumps
// of the cdf and of the density, so they are summed directly and kept out of the Fourier series.
#pragma once

#include <memory>
#include <vector>

#include "support/numeric.hpp"
#include "support/spectrum.hpp"

namespace actuarium {

class Law;
using LawPtr = std::shared_ptr<const Law>;

// Point masses in rising order of position. They need not add up to 1.
struct Spikes {
  std::vector<double> at, mass;

  [[nodiscard]] size_t size() const { return at.size(); }
  [[nodiscard]] double total() const;
  // How many lie at or below x.
  [[nodiscard]] size_t count_to(double x) const;
  [[nodiscard]] Spikes without_zero() const;
  // The sum of mass * e^(-s (at - origin) - log_scale).
  [[nodiscard]] Spectrum transform(const Contour& contour, double origin = 0, double log_scale = 0) const;

  void append(const Spikes& other, double weight);
  // Sorts, merges positions that agree to rounding, and drops empty ones.
  void tidy();
};

// The sum of mass * (e^(-s x) - 1).
Spectrum transform_less_mass(const Spikes& spikes, const Contour& contour);

// A leaf's continuous part, which is the leaf less `leaf_atoms`, moved by each of `shifts`.
struct ShiftedLeaf {
  Spikes shifts;
  LawPtr leaf;
  Spikes leaf_atoms;
};

// Any part of these will do: what is left out stays in the series, whose error estimate sees it.
struct SharpPart {
  Spikes atoms;
  std::vector<ShiftedLeaf> terms;

  void append(const SharpPart& other, double weight);
};

// How many pairs of spikes may be combined.
struct Effort {
  size_t each, left;
};

// The heaviest part of the convolution that the effort allows.
Spikes convolve(const Spikes& first, const Spikes& second, Effort& effort);
std::vector<ShiftedLeaf> convolve(const std::vector<ShiftedLeaf>& terms, const Spikes& spikes,
                                  Effort& effort);

}  // namespace actuarium
