#include "support/simd/spectral.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// The phase of a term that underflows is of no use, and reducing a huge one is slow.
Vec useful_phase(const Complex& z) { return where(z.re < -746.0, 0.0, z.im); }

Complex complex_exp(const Complex& z) {
  const Vec size = exp(z.re);
  const Complex unit = rotation(useful_phase(z));
  return {size * unit.re, size * unit.im};
}

Complex complex_expm1(const Complex& z) {
  const Vec growth = expm1(z.re);
  const Complex half = rotation(0.5 * where(z.re < -40.0, 0.0, z.im));
  const Vec versine = 2.0 * half.im * half.im;
  return {growth - versine * (growth + 1.0), 2.0 * (growth + 1.0) * half.re * half.im};
}

// The log of zero is finite, so that multiples of it stay numbers.
Complex complex_log(const Complex& z) {
  const Vec high = max(abs(z.re), abs(z.im)), ratio = min(abs(z.re), abs(z.im)) / high;
  return {where(high == 0.0, -1e5, log(high) + 0.5 * log1p(ratio * ratio)), atan2(z.im, z.re)};
}

Complex complex_log1p(const Complex& z) {
  const Complex shifted{1.0 + z.re, z.im};
  const auto small = (z.re > -0.5) & (max(abs(z.re), abs(z.im)) < 1e100);
  const Vec near = 0.5 * log1p(fma(z.re, 2.0 + z.re, z.im * z.im));
  if (all(small)) return {near, atan2(shifted.im, shifted.re)};
  const Complex far = complex_log(shifted);
  return {where(small, near, far.re), far.im};
}

template <Complex (*Function)(const Complex&)>
void map(double* re, double* im, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const Complex value = Function({load(re + i, count - i), load(im + i, count - i)});
    store(re + i, value.re, count - i);
    store(im + i, value.im, count - i);
  }
}

void complex_map(ComplexMap function, double* re, double* im, size_t count) {
  if (function == ComplexMap::exp) map<complex_exp>(re, im, count);
  if (function == ComplexMap::expm1) map<complex_expm1>(re, im, count);
  if (function == ComplexMap::log) map<complex_log>(re, im, count);
  if (function == ComplexMap::log1p) map<complex_log1p>(re, im, count);
}

// Several vectors go through Horner's rule together, to hide its latency.
void sum_powers(const double* coefficients, size_t terms, double* re, double* im, size_t count) {
  constexpr size_t group = 3;
  for (size_t i = 0; i < count; i += group * lanes) {
    Complex z[group], sum[group];
    for (size_t g = 0; g < group; ++g) {
      const size_t at = i + g * lanes < count ? i + g * lanes : i;
      z[g] = {load(re + at, count - at), load(im + at, count - at)};
      sum[g] = {0.0, 0.0};
    }
    for (size_t j = terms; j-- > 0;) {
      for (size_t g = 0; g < group; ++g) {
        sum[g] = {fma(sum[g].re, z[g].re, xsimd::fnma(sum[g].im, z[g].im, Vec(coefficients[j]))),
                  fma(sum[g].re, z[g].im, sum[g].im * z[g].re)};
      }
    }
    for (size_t g = 0, at = i; g < group && at < count; ++g, at += lanes) {
      store(re + at, sum[g].re, count - at);
      store(im + at, sum[g].im, count - at);
    }
  }
}

void scale_by_exp(double* values, const double* x, double slope, double offset, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const Vec value = load(values + i, count - i),
              exponent = fma(load(x + i, count - i), Vec(slope), Vec(offset));
    // A tiny value may make up for a factor that overflows.
    const auto huge = exponent > 700.0;
    const Vec plain = value * exp(exponent);
    store(values + i, any(huge) ? where(huge, exp(exponent + log(value)), plain) : plain, count - i);
  }
}

// power[d][j] is the coefficient of u^d in the spline's value at cell j, for a point at fraction u of cell 0.
struct SplinePieces {
  alignas(64) double power[spline_order][spline_order]{};

  // The Cox-de Boor recursion, on polynomials.
  constexpr SplinePieces() {
    long double piece[spline_order][spline_order]{{1}};
    for (size_t order = 2; order <= spline_order; ++order) {
      for (size_t j = order; j-- > 0;) {
        for (size_t d = order; d-- > 0;) {
          long double sum = j * piece[j][d] + (d > 0 ? piece[j][d - 1] : 0);
          if (j > 0) sum += (order - j) * piece[j - 1][d] - (d > 0 ? piece[j - 1][d - 1] : 0);
          piece[j][d] = sum / (order - 1);
        }
      }
    }
    for (size_t j = 0; j < spline_order; ++j) {
      for (size_t d = 0; d < spline_order; ++d)
        power[d][spline_order - 1 - j] = static_cast<double>(piece[j][d]);
    }
  }
};

// Several points go through Horner's rule together, to hide its latency.
void spread(const double* x, const double* weights, size_t count, double cells_per_unit, double* grid,
            size_t cells) {
  static constexpr SplinePieces pieces;
  constexpr size_t vectors = spline_order / lanes, group = 32 / vectors / 4 + 1;
  for (size_t i = 0; i < count; i += group) {
    size_t cell[group];
    double fraction[group];
    Vec spline[group][vectors];
    for (size_t g = 0; g < group; ++g) {
      const double position = x[i + g < count ? i + g : i] * cells_per_unit;
      const auto whole = static_cast<long long>(position) - (position < 0 ? 1 : 0);
      fraction[g] = position - static_cast<double>(whole);
      cell[g] = static_cast<size_t>(whole) & (cells - 1);
      for (size_t v = 0; v < vectors; ++v) spline[g][v] = load(&pieces.power[spline_order - 1][v * lanes]);
    }
    for (size_t d = spline_order - 1; d-- > 0;) {
      for (size_t v = 0; v < vectors; ++v) {
        const Vec coefficient = load(&pieces.power[d][v * lanes]);
        for (size_t g = 0; g < group; ++g) spline[g][v] = fma(spline[g][v], Vec(fraction[g]), coefficient);
      }
    }
    for (size_t g = 0; g < group && i + g < count; ++g) {
      for (size_t v = 0; v < vectors; ++v) {
        double* target = grid + cell[g] + v * lanes;
        store(target, fma(spline[g][v], Vec(weights[i + g]), load(target)));
      }
    }
  }
}

}  // namespace

const SpectralKernels spectral_kernels{complex_map, sum_powers, scale_by_exp, spread};

}  // namespace actuarium::ACTUARIUM_SET
