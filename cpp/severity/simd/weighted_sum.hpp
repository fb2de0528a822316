#pragma once

#include "severity/simd/likelihood.hpp"
#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {

// Null weights are all 1. Spare lanes have none.
ACTUARIUM_INLINE Vec weights_at(const double* weights, size_t at, size_t count) {
  const Vec given = weights == nullptr ? Vec(1.0) : load(weights + at, count - at);
  return count - at >= lanes ? given : where(lane_numbers() < static_cast<double>(count - at), given, 0.0);
}

template <class Function>
ACTUARIUM_INLINE SizedSum sum_of(const Function& function, const double* x, const double* weights,
                                 size_t count) {
  Vec sum(0.0), size(0.0);
  for (size_t i = 0; i < count; i += lanes) {
    const Vec term = weights_at(weights, i, count) * function(load(x + i, count - i));
    sum += term;
    size += abs(term);
  }
  return {reduce_add(sum), reduce_add(size)};
}

}  // namespace actuarium::ACTUARIUM_SET
