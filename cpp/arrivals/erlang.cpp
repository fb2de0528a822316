#include "arrivals/erlang.hpp"

#include <utility>

#include "arrivals/simd/erlang.hpp"
#include "support/iteration.hpp"
#include "support/numeric.hpp"
#include "support/special.hpp"

namespace actuarium {

// A large shape would need thousands of terms of the recursion, and has an asymptotic series instead.
void erlang_integrals(const double* t, Parameter shape, Parameter rate, double* a, double* b, size_t count) {
  if (count == 0) return;
  erlang_kernels().integrals(t, shape, rate, a, b, count);
  for (size_t i = 0; i < count && (shape.varies || *shape.values > longest_recursion); ++i) {
    const double n = shape.values[shape.varies ? i : 0], nu = rate.values[rate.varies ? i : 0];
    if (n <= longest_recursion) continue;
    const GammaTails tails = gamma_tails(n, nu * t[i]);
    a[i] = tails.lower;
    b[i] = nu * t[i] < n ? t[i] - tails.shortfall / nu : (n - tails.excess) / nu;
  }
}

// The shape is the least k with (1 + 1/k)^(k + 1) <= g e, where g is the arithmetic over the geometric mean.
Erlang fit_erlang(std::span<const double> intervals) {
  const auto count = static_cast<double>(intervals.size());
  const double mean = accurate_sum(intervals) / count;
  double log_ratio = 0, product = 1;
  for (const double interval : intervals) {
    product *= interval / mean;
    if (product < 1e-100 || product > 1e100) log_ratio -= std::log(std::exchange(product, 1)) / count;
  }
  log_ratio -= std::log(product) / count;
  if (log_ratio < 1e-4) {
    // Nearly equal intervals: the same sum, without its first-order terms, which cancel.
    log_ratio = 0;
    for (const double interval : intervals)
      log_ratio += (interval / mean - 1 - std::log1p(interval / mean - 1)) / count;
  }
  if (!(log_ratio > 0.5 / largest_erlang_shape)) return {inf, inf};
  const auto excess = [](double k) {
    return k < 1e4 ? (k + 1) * std::log1p(1 / k) - 1 : (0.5 - (1.0 / 6 - 1 / (12 * k)) / k) / k;
  };
  double shape = std::max(std::floor(0.5 / log_ratio) - 1, 1.0);
  // The start is within three of the answer.
  for (IterationLimit limit("the fit of an Erlang shape", 100); excess(shape) > log_ratio; limit.count())
    ++shape;
  return {shape, shape / mean};
}

}  // namespace actuarium
