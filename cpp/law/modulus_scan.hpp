#pragma once

#include "law/heaps.hpp"

namespace actuarium {

// How far the transform of some points stays below their mass as the frequency rises. Claims that
// cluster on round numbers bring it back up, and then their total has fine structure.
class ModulusScan {
 public:
  ModulusScan(const PointMasses& points, double damping, double scan_to);

  // The log of the least gap between the damped mass and the modulus, between two frequencies.
  [[nodiscard]] double log_deficit(double from, double to) const;
  [[nodiscard]] size_t bytes() const { return sizeof(double) * peaks_.size(); }

 private:
  double log_mass_ = -inf, spread_ = 0, variance_ = 0, spacing_ = 0;
  std::vector<double> peaks_;    // the highest squared modulus from each frequency on, for a mass of 1
  std::vector<double> octaves_;  // and among the samples whose number has each count of bits
  std::vector<Heap> heaps_;      // which tell of the peaks beyond the scan
};

}  // namespace actuarium
