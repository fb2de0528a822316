// The sum of weight_k Re(term_k e^(2 pi i k turns) / s_k^j), for j = 0, 1 and 2 in one pass. The phase
// advances by rotation, and is taken afresh before rounding can build up.
#include "aggregate/series/simd/series_sum.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

SeriesSums sum_series(const SeriesTerms& series, double turns) {
  constexpr size_t refresh = 32 * lanes;  // rounding in the rotation grows with each step
  const Complex step = turned(Vec(turns * lanes));
  // index * coarse is exact, so a high index costs the phase no digits.
  const double coarse = static_cast<double>(static_cast<long long>(turns * 0x1p26)) * 0x1p-26;
  const auto phase_at = [&](Vec index) {
    const Vec whole = index * coarse;
    return turned(fma(index, Vec(turns - coarse), whole - xsimd::nearbyint(whole)));
  };
  Vec value[3] = {0.0, 0.0, 0.0}, band_re[3] = {0.0, 0.0, 0.0}, band_im[3] = {0.0, 0.0, 0.0};
  Complex phase = step;
  for (size_t k = 0; k < series.count; k += lanes) {
    const Vec index = lane_numbers() + static_cast<double>(k);
    phase = k % refresh == 0 ? phase_at(index) : phase * step;
    Complex integrator{};
    if (series.integrator_re != nullptr) {
      integrator = {load(series.integrator_re + k), load(series.integrator_im + k)};
    } else {
      const Vec frequency = index * series.spacing;
      const Vec inverse = 1.0 / fma(frequency, frequency, Vec(series.damping * series.damping));
      integrator = {series.damping * inverse, -frequency * inverse};
    }
    const Vec keep = load(series.keep + k), band = load(series.band + k);
    Complex term = Complex{load(series.re + k), load(series.im + k)} * phase;
    for (size_t order = 0; order < 3; ++order, term = term * integrator) {
      value[order] = fma(term.re, keep, value[order]);
      band_re[order] = fma(term.re, band, band_re[order]);
      band_im[order] = fma(term.im, band, band_im[order]);
    }
  }
  SeriesSums sums{};
  for (size_t order = 0; order < 3; ++order) {
    sums.value[order] = reduce_add(value[order]);
    sums.band_re[order] = reduce_add(band_re[order]);
    sums.band_im[order] = reduce_add(band_im[order]);
  }
  return sums;
}

}  // namespace

const SeriesKernels series_kernels{sum_series};

}  // namespace actuarium::ACTUARIUM_SET
