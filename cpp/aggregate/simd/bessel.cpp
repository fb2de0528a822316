// Almer's density sqrt(n b / y) e^(-n - b y) I_1(2 sqrt(n b y)). Above z = 20, I_1(z) comes from a polynomial
// and the exponent is -(b y - n)^2 / (sqrt(b y) + sqrt(n))^2, which does not cancel.
#include "aggregate/simd/bessel.hpp"

#include "support/prefetch.hpp"
#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

struct PowerSeries {
  double terms[36]{1};
  constexpr PowerSeries() {
    for (int k = 1; k < 36; ++k) terms[k] = terms[k - 1] / (k * (k + 1));
  }
};

constexpr PowerSeries power_series;

// 2 sqrt(z) e^-z I_1(z) in powers of 1 / z, through 9 Chebyshev points from 0 to 1 / 20.
constexpr double scaled_bessel[] = {0.7978845608028643,   -0.2992067102975305,  -0.09350209884372923,
                                    -0.08181395591915203, -0.11508941377794009, -0.21936164844172967,
                                    -0.6073008784858824,  -0.3869178841911178,  -15.911574135859354};

constexpr size_t bessel_block = 256;

// Short loops overlap their iterations better than one long one. The roots of the next block are taken
// beside the exponentials of this one, since the two use different units of the processor.
template <bool Logs>
void sweep_bessel(double mean, double rate, const double* y, double* out, size_t count) {
  const Vec root_mean = sqrt(Vec(mean)), log_scale = log(Vec(mean)) + log(Vec(rate));
  double roots[bessel_block], inverses[bessel_block], factors[bessel_block], exponents[bessel_block];
  const auto take_root = [&](size_t begin, size_t i) {
    const Vec root = sqrt(rate * load(y + begin + i, count - begin - i));
    store(roots + i, root);
    store(inverses + i, 1.0 / (2.0 * root_mean * root * (root + root_mean)));
  };
  for (size_t i = 0; i < count && i < bessel_block; i += lanes) take_root(0, i);
  for (size_t begin = 0; begin < count; begin += bessel_block) {
    const size_t size = count - begin < bessel_block ? count - begin : bessel_block;
    // The density over n b is factor * e^exponent.
    for (size_t i = 0; i < size; i += lanes) {
      prefetch(out + begin + i);
      const Vec amount = load(y + begin + i, size - i), x = rate * amount, root = load(roots + i),
                both = load(inverses + i);
      const Vec z = 2.0 * root_mean * root, inverse = both * (root + root_mean);
      Vec factor = polynomial(inverse, scaled_bessel) * (inverse * sqrt(inverse));
      const Vec distance = fma(Vec(rate), amount, Vec(-mean)) * (both * z);
      Vec exponent = -distance * distance;
      if (const auto usual = (z >= 20.0) & (x < 1e290); !all(usual)) {
        const auto small = (z < 20.0) & (amount >= 0.0);
        factor = where(usual, factor,
                       where(small, polynomial(min(mean * x, Vec(100.0)), power_series.terms), 1.0));
        exponent = where(usual, exponent, where(amount < 0.0, -inf, -mean - x));
      }
      store(factors + i, factor);
      store(exponents + i, exponent);
    }
    for (size_t i = 0; i < size; i += lanes) {
      if (begin + bessel_block + i < count) take_root(begin + bessel_block, i);
      const Vec factor = load(factors + i), exponent = load(exponents + i);
      const auto usual = exponent > -700.0;
      Vec value = Logs ? log(factor) + log_scale + exponent
                       : factor * (mean * rate) * moderate_exp(max(exponent, Vec(-700.0)));
      if (!Logs && !all(usual)) value = where(usual, value, exp(log(factor) + log_scale + exponent));
      store(out + begin + i, value, size - i);
    }
  }
}

void bessel_density(double mean, double rate, bool logs, const double* y, double* out, size_t count) {
  (logs ? sweep_bessel<true> : sweep_bessel<false>)(mean, rate, y, out, count);
}

}  // namespace

const BesselKernels bessel_kernels{bessel_density};

}  // namespace actuarium::ACTUARIUM_SET
