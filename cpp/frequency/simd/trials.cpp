#include "frequency/simd/trials.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

void leaves(const double* chances, double* out) {
  [[maybe_unused]] const FlushSubnormals flushed;
  for (size_t first = 0; first < leaves_at_once; first += lanes) {
    Vec masses[leaf_trials + 1];
    masses[0] = mass_scale;
    for (size_t trial = 0; trial < leaf_trials; ++trial) {
      const Vec p = load(chances + trial * leaves_at_once + first), q = 1.0 - p;
      masses[trial + 1] = masses[trial] * p;
      for (size_t k = trial; k > 0; --k) masses[k] = fma(masses[k - 1], p, masses[k] * q);
      masses[0] *= q;
    }
    for (size_t k = 0; k <= leaf_trials; ++k) store(out + k * leaves_at_once + first, masses[k]);
  }
}

void mass_product(const double* a, size_t a_size, const double* b, size_t b_size, double* out) {
  [[maybe_unused]] const FlushSubnormals flushed;
  constexpr size_t vectors = lanes < 4 ? 8 : 4, block = vectors * lanes;
  for (size_t start = 0; start + 1 < a_size + b_size; start += block) {
    Vec sums[vectors];
    for (Vec& sum : sums) sum = 0.0;
    for (size_t j = start < b_size ? 0 : start - b_size + 1; j < a_size && j < start + block; ++j) {
      for (size_t v = 0; v < vectors; ++v) sums[v] = fma(Vec(a[j]), load(b + start + v * lanes - j), sums[v]);
    }
    for (size_t v = 0; v < vectors; ++v) store(out + start + v * lanes, sums[v] * (1 / mass_scale));
  }
}

}  // namespace

const TrialKernels trial_kernels{leaves, mass_product};

}  // namespace actuarium::ACTUARIUM_SET
