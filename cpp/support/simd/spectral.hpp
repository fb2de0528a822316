#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

enum class ComplexMap : std::uint8_t { exp, expm1, log, log1p };

constexpr size_t spline_order = 16;

struct SpectralKernels {
  void (*complex_map)(ComplexMap, double* re, double* im, size_t count);
  // Replaces each z by the sum of coefficients[j] z^j.
  void (*power_series)(const double* coefficients, size_t terms, double* re, double* im, size_t count);
  // values[i] *= e^(offset + slope x[i])
  void (*scale_by_exp)(double* values, const double* x, double slope, double offset, size_t count);
  // Adds a B-spline of each weight, centred at x * cells_per_unit + spline_order / 2 - 1, to a grid of
  // `cells` (a power of two) that wraps around and has spline_order spare cells at its end.
  void (*spread)(const double* x, const double* weights, size_t count, double cells_per_unit, double* grid,
                 size_t cells);
};

ACTUARIUM_DISPATCH(SpectralKernels, spectral_kernels)

}  // namespace actuarium
