#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

template <class Number>
struct Parts {
  Number *re, *im;
};

// Term m stands for d = damping + i m spacing, and for its conjugate. `root` is T(r(d)).
struct TimeTerms {
  const double *root_re, *root_im, *weight_re, *weight_im, *keep, *band;
  double damping, spacing;
  size_t count;
};

// For each point s: the series and its slope in time, the two phases of what a series half as long would
// miss, and the sum of the squares of what multiplies T.
struct TimeSums {
  Parts<double> value, slope, band, other_band;
  double* gain;
};

struct TimeKernels {
  // From T(s) and k(s), at a number of points that the lanes divide.
  void (*sum)(const TimeTerms&, Parts<const double> sf, Parts<const double> exponent, size_t points,
              const TimeSums&);
};

ACTUARIUM_DISPATCH(TimeKernels, time_kernels)

}  // namespace actuarium
