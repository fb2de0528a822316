#include "support/simd/extremes.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

Extremes extremes(const double* values, size_t count) {
  Vec least(inf), greatest(-inf);
  Vec::batch_bool_type ordered(true);
  for (size_t i = 0; i < count; i += lanes) {
    const Vec value = load(values + i, count - i);
    least = min(least, value);
    greatest = max(greatest, value);
    ordered = ordered & (value >= -inf);
  }
  if (!all(ordered)) return {undefined, undefined};
  return {xsimd::reduce_min(least), xsimd::reduce_max(greatest)};
}

}  // namespace

const ExtremeKernels extreme_kernels{extremes};

}  // namespace actuarium::ACTUARIUM_SET
