#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

enum class ComplexMap : std::uint8_t { exp, expm1, log, log1p };

constexpr size_t spline_order = 16;

// A Fourier series in which term k stands for s = damping + i k spacing. Arrays have `count` entries, a
// multiple of 8. The weights `keep` give the value; `band` gives what a coarser series would miss.
struct Series {
  const double *re, *im, *keep, *band;
  // The factor that integrates a term once; null for 1 / s.
  const double *integrator_re, *integrator_im;
  double damping, spacing;
  size_t count;
};

// For the series itself and its first two integrals.
struct SeriesSums {
  double value[3], band_re[3], band_im[3];
};

struct SpectralKernels {
  void (*complex_map)(ComplexMap, double* re, double* im, size_t count);
  // values[i] *= e^(offset + slope x[i])
  void (*scale_by_exp)(double* values, const double* x, double slope, double offset, size_t count);
  // Adds a B-spline of each weight, centred at x * cells_per_unit + spline_order / 2 - 1, to a grid of
  // `cells` (a power of two) that wraps around and has spline_order spare cells at its end.
  void (*spread)(const double* x, const double* weights, size_t count, double cells_per_unit, double* grid,
                 size_t cells);
  // The sum of terms begin to end, at `turns` periods from the origin.
  SeriesSums (*sum_series)(const Series&, double turns, size_t begin, size_t end);
};

ACTUARIUM_DISPATCH(SpectralKernels, spectral_kernels)

}  // namespace actuarium
