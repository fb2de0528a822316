// How many of a year's claims fall in each band of amounts.
#pragma once

#include "reinsurance/joint/joint_route.hpp"

namespace actuarium {

// So many claims lie above a band, and so many in it.
struct CountPair {
  size_t above, inside;
  double share;   // its chance, given their sum
  double chance;  // and without that condition
};

struct ClaimBand {
  double low, high, chance;
  std::optional<size_t> term;    // whose sum grows in it; else the linear part's may
  std::vector<CountPair> pairs;  // by the number inside
};

// So many claims lie above the lowest band. The number in it then has the count `rest`.
struct CountAbove {
  size_t above;
  double chance;
  Part rest;
};

struct BandCounts {
  std::vector<ClaimBand> bands{};  // from the top down, without the lowest
  ClaimBand lowest;
  std::vector<CountAbove> reaching{};
  double lost = 0;  // the chance of the numbers that are left out
};

// Nothing if there are too many pairs.
std::optional<BandCounts> band_counts(const GriddedLine& line, const YearlyAmount& amount, double negligible);

}  // namespace actuarium
