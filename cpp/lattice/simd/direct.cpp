#include "lattice/simd/direct.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

void lagged_sums(const double* weights, const size_t* lags, size_t count, const double* values, double* out) {
  [[maybe_unused]] const FlushSubnormals flush;
  constexpr size_t registers = 8;
  for (size_t start = 0; start < direct_block; start += registers * lanes) {
    Vec sums[registers];
    for (Vec& sum : sums) sum = 0.0;
    for (size_t i = 0; i < count; ++i) {
      const Vec weight(weights[i]);
      const double* window = values + start - lags[i];
      for (size_t r = 0; r < registers; ++r) sums[r] = fma(weight, load(window + r * lanes), sums[r]);
    }
    for (size_t r = 0; r < registers; ++r) store(out + start + r * lanes, sums[r]);
  }
}

}  // namespace

const DirectKernels direct_kernels{lagged_sums};

}  // namespace actuarium::ACTUARIUM_SET
