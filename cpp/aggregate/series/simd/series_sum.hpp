#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

// The lanes of the widest vector. The arrays of a series are padded to a multiple of this.
constexpr size_t series_padding = 8;

// Term k stands for s = damping + i k spacing. The weights `keep` give the value, and `band` what a series
// half as long would miss.
struct SeriesTerms {
  const double *re, *im, *keep, *band;
  // The factor that integrates a term once; null for 1 / s.
  const double *integrator_re, *integrator_im;
  double damping, spacing;
  size_t count;
};

// By the number of times that the series is integrated: 0, 1 or 2.
struct SeriesSums {
  double value[3], band_re[3], band_im[3];
};

struct SeriesKernels {
  // At `turns` periods from the origin.
  SeriesSums (*sum)(const SeriesTerms&, double turns);
};

ACTUARIUM_DISPATCH(SeriesKernels, series_kernels)

}  // namespace actuarium
