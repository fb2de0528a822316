#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "lattice/simd/direct.hpp"

namespace actuarium {

// The nonzero entries of a sequence, ready to be convolved with others a block at a time.
struct LaggedWeights {
  std::vector<double> weights;
  std::vector<size_t> lags;

  explicit LaggedWeights(std::span<const double> sequence) {
    for (size_t lag = 0; lag < sequence.size(); ++lag) {
      if (sequence[lag] == 0) continue;
      weights.push_back(sequence[lag]);
      lags.push_back(lag);
    }
  }

  // The number of entries with a lag below this.
  [[nodiscard]] size_t count_below(size_t lag) const {
    return std::ranges::lower_bound(lags, lag) - lags.begin();
  }

  // out[k] = the sum of weight * values[k - lag] over lags in [least, limit), for k below direct_block.
  void sums(const double* values, size_t least, size_t limit, double* out) const {
    const size_t begin = count_below(least), end = std::max(begin, count_below(limit));
    direct_kernels().lagged_sums(weights.data() + begin, lags.data() + begin, end - begin, values, out);
  }
};

}  // namespace actuarium
