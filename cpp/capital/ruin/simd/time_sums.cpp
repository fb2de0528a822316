// The sum over m of weight_m (T(s) - T(r(d_m))) / (d_m - k(s)), with a point s in each lane: see
// term_series.cpp.
#include "capital/ruin/simd/time_sums.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

void sum_over_time(const TimeTerms& terms, Parts<const double> sf, Parts<const double> exponent,
                   size_t points, const TimeSums& out) {
  for (size_t k = 0; k < points; k += lanes) {
    const Complex own{load(sf.re + k), load(sf.im + k)};
    const Vec real_gap = terms.damping - load(exponent.re + k), imaginary = load(exponent.im + k);
    Complex value{0.0, 0.0}, slope = value, band = value, other_band = value;
    Vec gain = 0.0;
    for (size_t m = 0; m < terms.count; ++m) {
      const double frequency = terms.spacing * static_cast<double>(m), keep = terms.keep[m];
      const auto term = [&](double sign) {
        const Vec gap = sign * frequency - imaginary, inverse = 1.0 / fma(gap, gap, real_gap * real_gap);
        const Complex factor = Complex{terms.weight_re[m], sign * terms.weight_im[m]} *
                               Complex{real_gap * inverse, -gap * inverse};
        gain = fma(Vec(keep * keep), fma(factor.re, factor.re, factor.im * factor.im), gain);
        return factor * Complex{own.re - terms.root_re[m], own.im - sign * terms.root_im[m]};
      };
      const Complex up = term(1), down = term(-1);
      const Complex even{up.re + down.re, up.im + down.im}, odd{down.im - up.im, up.re - down.re};
      value = {value.re + keep * even.re, value.im + keep * even.im};
      slope = {slope.re + keep * (terms.damping * even.re + frequency * odd.re),
               slope.im + keep * (terms.damping * even.im + frequency * odd.im)};
      band = {band.re + terms.band[m] * even.re, band.im + terms.band[m] * even.im};
      other_band = {other_band.re + terms.band[m] * odd.re, other_band.im + terms.band[m] * odd.im};
    }
    const auto put = [k](const Parts<double>& to, const Complex& sum) {
      store(to.re + k, sum.re);
      store(to.im + k, sum.im);
    };
    put(out.value, value);
    put(out.slope, slope);
    put(out.band, band);
    put(out.other_band, other_band);
    store(out.gain + k, gain);
  }
}

}  // namespace

const TimeKernels time_kernels{sum_over_time};

}  // namespace actuarium::ACTUARIUM_SET
