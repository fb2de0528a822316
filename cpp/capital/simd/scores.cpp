// Normal variables by Box and Muller's (1958) method: sqrt(-2 log u) times the cosine and the sine of 2 pi v.
// The factor is triangular, so its rows are applied in place from the last one up.
#include "capital/simd/scores.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

void scores_from_uniforms(double* rows, const double* factor, size_t units, const double* scales) {
  constexpr size_t half = scenario_block / 2, sums_at_once = 8;
  static_assert(scenario_block % (sums_at_once * lanes) == 0);
  for (double* row = rows; row < rows + units * scenario_block; row += scenario_block) {
    for (size_t j = 0; j < half; j += lanes) {
      const Vec radius = sqrt(-2.0 * log(load(row + j)));
      const Complex turn = turned(load(row + half + j));
      store(row + j, radius * turn.re);
      store(row + half + j, radius * turn.im);
    }
  }
  for (size_t i = units; i-- > 0;) {
    for (size_t j = 0; j < scenario_block; j += sums_at_once * lanes) {
      Vec sums[sums_at_once] = {0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0};
      for (size_t k = 0; k <= i; ++k) {
        for (size_t n = 0; n < sums_at_once; ++n)
          sums[n] = fma(Vec(factor[i * units + k]), load(rows + k * scenario_block + j + n * lanes), sums[n]);
      }
      for (size_t n = 0; n < sums_at_once; ++n) store(rows + i * scenario_block + j + n * lanes, sums[n]);
    }
  }
  for (size_t j = 0; j < units * scenario_block && scales != nullptr; j += lanes) {
    const Vec t = load(rows + j) * load(scales + j % scenario_block);
    store(rows + j, xsimd::copysign(log(abs(t) + sqrt(fma(t, t, Vec(1.0)))), t));
  }
}

}  // namespace

const ScoreKernels score_kernels{scores_from_uniforms};

}  // namespace actuarium::ACTUARIUM_SET
