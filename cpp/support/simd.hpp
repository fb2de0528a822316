// The vector type and its elementary functions. Code in a simd/ folder uses no standard containers: the
// linker could hand their AVX instantiations to the baseline. Elsewhere, Vec is the baseline's.
#pragma once

#include <bit>
#include <xsimd/xsimd.hpp>

#include "support/constants.hpp"
#include "support/parameter.hpp"

// A call spills every vector register. A long function is kept APART, lest every caller compile it again.
#ifdef __GNUC__
#define ACTUARIUM_APART [[gnu::noinline]] inline
#define ACTUARIUM_INLINE [[gnu::always_inline]] inline
#define ACTUARIUM_FLATTEN [[gnu::flatten]]
#elif defined(_MSC_VER)
#define ACTUARIUM_APART __declspec(noinline) inline
#define ACTUARIUM_INLINE __forceinline
#define ACTUARIUM_FLATTEN
#else
#define ACTUARIUM_APART inline
#define ACTUARIUM_INLINE inline
#define ACTUARIUM_FLATTEN
#endif

namespace actuarium::ACTUARIUM_SET {

using Vec = xsimd::batch<double>;
constexpr size_t lanes = Vec::size;

using xsimd::abs;
using xsimd::all;
using xsimd::any;
using xsimd::fma;
using xsimd::max;
using xsimd::min;
using xsimd::reduce_add;
using xsimd::sqrt;

inline Vec where(const Vec::batch_bool_type& condition, Vec yes, Vec no) {
  return xsimd::select(condition, yes, no);
}

inline Vec load(const double* from) { return Vec::load_unaligned(from); }
inline void store(double* to, Vec value) { value.store_unaligned(to); }

// Spare lanes repeat the last value, so an element's result does not depend on its place.
inline Vec load(const double* from, size_t available) {
  if (available >= lanes) return load(from);
  double padded[lanes];
  for (size_t i = 0; i < lanes; ++i) padded[i] = from[i < available ? i : available - 1];
  return load(padded);
}

inline void store(double* to, Vec value, size_t available) {
  if (available >= lanes) {
    store(to, value);
    return;
  }
  double padded[lanes];
  store(padded, value);
  for (size_t i = 0; i < available; ++i) to[i] = padded[i];
}

inline Vec load(Parameter parameter, size_t at, size_t count) {
  return parameter.varies ? load(parameter.values + at, count - at) : Vec(*parameter.values);
}

// Plain loads: the gather instructions are slower on many processors.
inline Vec gather(const double* from, const int (&index)[lanes]) {
  return [&]<size_t... Lane>(std::index_sequence<Lane...>) {
    return Vec(from[index[Lane]]...);
  }(std::make_index_sequence<lanes>());
}

inline Vec lane_numbers() {
  static constexpr double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}

// The first `Used` terms, by Estrin's scheme: its short chains keep the arithmetic units busy.
template <size_t Used>
ACTUARIUM_INLINE Vec polynomial(Vec x, const double* rising) {
  if constexpr (Used == 1) {
    return {rising[0]};
  } else {
    constexpr size_t half = std::bit_floor(Used - 1);
    Vec power = x;
    for (size_t degree = 1; degree < half; degree *= 2) power *= power;
    return fma(polynomial<Used - half>(x, rising + half), power, polynomial<half>(x, rising));
  }
}

template <size_t Count>
ACTUARIUM_INLINE Vec polynomial(Vec x, const double (&rising)[Count]) {
  return polynomial<Count>(x, &rising[0]);
}

// For |r| <= ln 2 / 2.
ACTUARIUM_INLINE Vec small_expm1(Vec r) {
  static constexpr double taylor[] = {1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
                                      1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
                                      1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
  return fma(r * r, polynomial(r, taylor), r);
}

// e^x = scale * (1 + rest), for |x| <= 708. Adding the shifter leaves the biased power of two in the low
// bits.
struct SplitExp {
  Vec scale, rest;

  ACTUARIUM_INLINE explicit SplitExp(Vec x) {
    constexpr double shifter = 0x1.8p52 + 1023;
    const Vec shifted = fma(x, Vec(1 / ln2), Vec(shifter)), power = shifted - shifter;
    scale = xsimd::bitwise_cast<double>(xsimd::bitwise_cast<std::uint64_t>(shifted) << 52);
    rest = small_expm1(
        fma(power, Vec(-1.90821492927058770002e-10), fma(power, Vec(-6.93147180369123816490e-01), x)));
  }
};

ACTUARIUM_INLINE Vec moderate_exp(Vec x) {
  const SplitExp split(x);
  return fma(split.rest, split.scale, split.scale);
}

// xsimd's exp divides, and gives up short of both ends of the range of a double.
ACTUARIUM_INLINE Vec exp(Vec x) {
  const auto extreme = abs(x) > 700.0;
  if (!any(extreme)) return moderate_exp(x);
  const auto vanishes = x < -746.0;
  const Vec root = moderate_exp(where(extreme, where(vanishes, 0.0, 0.5 * min(x, Vec(720.0))), x));
  return where(extreme, where(vanishes, 0.0, root) * root, root);
}

// xsimd's log is wrong on subnormals.
inline Vec log(Vec x) {
  const auto subnormal = x < smallest_normal;
  if (!any(subnormal)) return xsimd::log(x);
  return xsimd::log(where(subnormal, x * 0x1p64, x)) - where(subnormal, 64 * ln2, 0.0);
}

// log(a / b), also where the quotient overflows or underflows.
inline Vec log_quotient(Vec a, Vec b) {
  const Vec quotient = a / b;
  const auto normal = (quotient >= smallest_normal) & (quotient <= largest);
  return all(normal) ? log(quotient) : where(normal, log(quotient), log(a) - log(b));
}

// The short cut gives the same bits as the long way.
ACTUARIUM_INLINE Vec expm1(Vec x) {
  if (all(abs(x) < 0.34)) return small_expm1(x);
  const auto huge = x > 700.0;
  const SplitExp split(where(huge, 0.0, where(x < -50.0, -50.0, x)));
  const Vec value = fma(split.rest, split.scale, split.scale - 1.0);
  return any(huge) ? where(huge, exp(x), value) : value;
}

inline Vec log1p(Vec x) { return where(abs(x) < 1e-17, x, xsimd::log1p(x)); }
inline Vec atan2(Vec y, Vec x) {
  const auto steep = abs(y) > abs(x);
  const Vec high = max(abs(x), abs(y));
  const Vec angle = xsimd::atan(min(abs(x), abs(y)) / where(high == 0.0, 1.0, high));
  const Vec quadrant = where(steep, pi / 2 - angle, angle);
  return xsimd::copysign(where(x < 0.0, pi - quadrant, quadrant), y);
}

struct Complex {
  Vec re, im;
};

inline Complex operator*(const Complex& a, const Complex& b) {
  return {xsimd::fms(a.re, b.re, a.im * b.im), fma(a.re, b.im, a.im * b.re)};
}

// e^(i (quarters pi / 2 + r)), for whole quarters under 2^50 and |r| <= pi / 4. xsimd's sincos is not
// inlined, and takes twice as long.
ACTUARIUM_INLINE Complex rotation_from(Vec quarters, Vec r) {
  static constexpr double sine[] = {-1.0 / 6,
                                    1.0 / 120,
                                    -1.0 / 5040,
                                    1.0 / 362880,
                                    -1.0 / 39916800,
                                    1.0 / 6227020800.0,
                                    -1.0 / 1307674368000.0,
                                    1.0 / 355687428096000.0};
  static constexpr double cosine[] = {
      -1.0 / 2,       1.0 / 24,        -1.0 / 720,           1.0 / 40320,
      -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200.0, 1.0 / 20922789888000.0};
  const Vec squared = r * r;
  const Vec s = fma(r * squared, polynomial(squared, sine), r),
            c = fma(squared, polynomial(squared, cosine), Vec(1.0));
  // Adding the shifter leaves the quarters in the low bits.
  const auto bits = xsimd::bitwise_cast<std::uint64_t>(quarters + 0x1.8p52);
  const Vec half_turn = xsimd::bitwise_cast<double>((bits >> 1) << 63);
  const auto odd = (Vec(1.0) ^ xsimd::bitwise_cast<double>(bits << 63)) < 0.0;
  return {where(odd, -s, c) ^ half_turn, where(odd, c, s) ^ half_turn};
}

// e^(i angle). The three parts of pi / 2 have 33 bits each, so their products with the quarters are exact.
ACTUARIUM_INLINE Complex rotation(Vec angle) {
  const auto moderate = abs(angle) < 1e6;
  const Vec quarters = xsimd::nearbyint(where(moderate, angle, 0.0) * (2 / pi));
  const Vec r = angle - quarters * 1.57079632673412561417 - quarters * 6.07710050630396597660e-11 -
                quarters * 2.02226624879595063154e-21;
  const Complex near = rotation_from(quarters, r);
  if (all(moderate)) return near;
  const auto [sine, cosine] = xsimd::sincos(angle);
  return {where(moderate, near.re, cosine), where(moderate, near.im, sine)};
}

// e^(2 pi i turns)
ACTUARIUM_INLINE Complex turned(Vec turns) {
  const Vec fraction = turns - xsimd::nearbyint(turns), quarters = xsimd::nearbyint(4.0 * fraction);
  return rotation_from(quarters, 2 * pi * (fraction - 0.25 * quarters));
}

// e^(x^2) erfc(x) for x >= 0; xsimd's erfc loses eight digits in the tail. The polynomial interpolates
// (1 + 2x) erfcx(x) at 25 Chebyshev points of t = (x - 4) / (x + 4), to 1e-17.
inline Vec erfcx(Vec x) {
  static constexpr double coefficients[] = {
      1.2329951186255526,      -0.13962111684056228,    0.015379652102619974,    0.06809705425466839,
      -0.10103906603631811,    0.09373283499911264,     -0.06633036581186058,    0.037167515526338006,
      -0.01619773406293477,    0.005031970069102256,    -0.0007577732435942576,  -0.0001992571524726518,
      0.00015062142608651945,  -2.4397731143023292e-05, -1.1221135665965907e-05, 5.70657829924074e-06,
      2.9173425573089733e-07,  -8.210647933297337e-07,  7.771943241086912e-08,   1.0631817593818149e-07,
      -2.0725802488181963e-08, -1.2338731403798444e-08, 3.2323973445082033e-09,  9.297625263709659e-10,
      -2.764120233734578e-10};
  const Vec bounded = min(x, Vec(1e150));
  const Vec outer = 1.0 + 2.0 * bounded;
  const Vec inverse = 1.0 / ((bounded + 4.0) * outer);
  return polynomial((bounded - 4.0) * outer * inverse, coefficients) * (bounded + 4.0) * inverse;
}

// Subnormal results slow x86 arithmetic many times over. The caller's mode is put back.
class FlushSubnormals {
#if XSIMD_WITH_SSE2
 public:
  FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  unsigned saved_;
#endif
};

}  // namespace actuarium::ACTUARIUM_SET
