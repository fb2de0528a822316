// Kovbassa's a(N) = a(N - 1) - x^(N-1) e^-x / (N - 1)! and b(N) = t (1 - a(N)) + N a(N + 1) / rate.
// Run upward the recursion cancels once a(N + 1) is small, and then it runs down from infinity instead.
#include "arrivals/simd/erlang.hpp"

#include "support/prefetch.hpp"
#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

struct Reciprocals {
  double of[512]{};
  constexpr Reciprocals() {
    for (int k = 1; k < 512; ++k) of[k] = 1.0 / k;
  }
};

constexpr Reciprocals reciprocals;
// Short loops overlap their iterations better than one long one.
constexpr size_t erlang_block = 256;

// Where a(N) is below this, a(N + 1) may have cancelled.
constexpr double least_upward = 4e-3;

template <bool OneShape, bool Downward>
void sweep_erlang(const double* times, Parameter shapes, Parameter rates, double* a, double* b,
                  size_t count) {
  const Vec first_shape(*shapes.values), inverse_rate = 1.0 / Vec(*rates.values);
  double decays[erlang_block];
  for (size_t i = 0; i < count; i += lanes) {
    prefetch(a + i);
    prefetch(b + i);
    store(decays + i, moderate_exp(-min(load(rates, i, count) * load(times + i, count - i), Vec(700.0))));
  }
  for (size_t i = 0; i < count; i += lanes) {
    const Vec t = load(times + i, count - i), given = OneShape ? first_shape : load(shapes, i, count),
              rate = load(rates, i, count);
    const Vec shape = where(given > longest_recursion, 1.0, given), x = min(rate * t, Vec(700.0));
    const int longest = static_cast<int>(OneShape ? shape.get(0) : xsimd::reduce_max(shape));
    Vec term(1.0), before(0.0);
    for (int k = 1; k <= longest; ++k) {
      const auto goes_on = shape >= static_cast<double>(k);
      before = OneShape ? before + term : where(goes_on, before + term, before);
      term = OneShape ? term * (x * reciprocals.of[k]) : where(goes_on, term * (x * reciprocals.of[k]), term);
    }
    const Vec decay = load(decays + i), above = where(x < 700.0, before * decay, 0.0);
    term *= decay;
    Vec next = 1.0 - above - term;
    if constexpr (Downward) {
      Vec part(1.0), sum(0.0);
      for (int j = 1; any(part > 1e-17 * sum);) {
        for (const int end = j + 4; j < end; ++j) {
          part *= OneShape ? x * reciprocals.of[longest + j] : x / (shape + static_cast<double>(j));
          sum += part;
        }
      }
      next = term * sum;
    }
    const Vec mean = rates.varies ? shape / rate : shape * inverse_rate;
    store(a + i, where(given > longest_recursion, undefined, min(next + term, Vec(1.0))), count - i);
    store(b + i, fma(min(t, Vec(largest)), above, mean * next), count - i);
  }
}

// The points that cancel are gathered, so that the others do not wait for their series.
template <bool OneShape>
void sweep_both_ways(const double* t, Parameter shape, Parameter rate, double* a, double* b, size_t count) {
  sweep_erlang<OneShape, false>(t, shape, rate, a, b, count);
  size_t places[erlang_block], found = 0;
  for (size_t i = 0; i < count; i += lanes) {
    for (auto bits = static_cast<unsigned>((load(a + i, count - i) < least_upward).mask()); bits != 0;
         bits &= bits - 1) {
      const size_t place = i + std::countr_zero(bits);
      if (place < count) places[found++] = place;
    }
  }
  if (found == 0) return;
  double times[erlang_block], shapes[erlang_block], rates[erlang_block], cdf[erlang_block],
      limited[erlang_block];
  for (size_t k = 0; k < found; ++k) {
    times[k] = t[places[k]];
    shapes[k] = shape.values[OneShape ? 0 : places[k]];
    rates[k] = rate.values[rate.varies ? places[k] : 0];
  }
  sweep_erlang<OneShape, true>(times, {shapes, !OneShape}, {rates, rate.varies}, cdf, limited, found);
  for (size_t k = 0; k < found; ++k) {
    a[places[k]] = cdf[k];
    b[places[k]] = limited[k];
  }
}

void integrals(const double* t, Parameter shape, Parameter rate, double* a, double* b, size_t count) {
  for (size_t i = 0; i < count; i += erlang_block) {
    const auto from_here = [i](Parameter given) {
      return Parameter{given.values + (given.varies ? i : 0), given.varies};
    };
    (shape.varies ? sweep_both_ways<false>
                  : sweep_both_ways<true>)(t + i, from_here(shape), from_here(rate), a + i, b + i,
                                           count - i < erlang_block ? count - i : erlang_block);
  }
}

}  // namespace

const ErlangKernels erlang_kernels{integrals};

}  // namespace actuarium::ACTUARIUM_SET
