// Almer's density sqrt(n b / y) e^(-n - b y) I_1(2 sqrt(n b y)). Above z = 20, I_1(z) is Hankel's series
// and the exponent is -(b y - n)^2 / (sqrt(b y) + sqrt(n))^2, which does not cancel.
#include "claims/simd/bessel.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

struct Series {
  double power[36]{1}, hankel[16]{1};
  constexpr Series() {
    for (int k = 1; k < 36; ++k) power[k] = power[k - 1] / (k * (k + 1));
    for (int k = 1; k < 16; ++k) hankel[k] = hankel[k - 1] * ((2 * k - 1) * (2 * k - 1) - 4) / (8 * k);
  }
};

constexpr Series series;

// The density over n b is factor * e^exponent.
void split(double mean, double rate, const double* y, size_t count, double* factors, double* exponents) {
  const Vec root_mean = sqrt(Vec(mean));
  for (size_t i = 0; i < count; i += lanes) {
    const Vec root = sqrt(rate * load(y + i, count - i));
    store(exponents + i, root);
    store(factors + i, 1.0 / (2.0 * root_mean * root * (root + root_mean)));
  }
  for (size_t i = 0; i < count; i += lanes) {
    const Vec amount = load(y + i, count - i), x = rate * amount, root = load(exponents + i),
              both = load(factors + i);
    const Vec z = 2.0 * root_mean * root, inverse = both * (root + root_mean);
    Vec factor = polynomial(inverse, series.hankel) * (inverse * sqrt(inverse * (2 / pi)));
    const Vec distance = fma(Vec(rate), amount, Vec(-mean)) * (both * z);
    Vec exponent = -distance * distance;
    if (const auto usual = (z >= 20.0) & (x < 1e290); !all(usual)) {
      const auto small = (z < 20.0) & (amount >= 0.0);
      factor = where(usual, factor, where(small, polynomial(min(mean * x, Vec(100.0)), series.power), 1.0));
      exponent = where(usual, exponent, where(amount < 0.0, -inf, -mean - x));
    }
    store(factors + i, factor);
    store(exponents + i, exponent);
  }
}

// Short loops overlap their iterations better than one long one.
void density(double mean, double rate, bool logs, const double* y, double* out, size_t count) {
  constexpr size_t block = 256;
  const Vec log_scale = log(Vec(mean)) + log(Vec(rate));
  for (size_t begin = 0; begin < count; begin += block) {
    const size_t size = count - begin < block ? count - begin : block;
    double factors[block], exponents[block];
    split(mean, rate, y + begin, size, factors, exponents);
    for (size_t i = 0; i < size; i += lanes) {
      const Vec factor = load(factors + i), exponent = load(exponents + i);
      const auto usual = exponent > -700.0;
      Vec value = logs ? log(factor) + log_scale + exponent
                       : factor * (mean * rate) * moderate_exp(max(exponent, Vec(-700.0)));
      if (!logs && !all(usual)) value = where(usual, value, exp(log(factor) + log_scale + exponent));
      store(out + begin + i, value, size - i);
    }
  }
}

}  // namespace

const BesselKernels bessel_kernels{density};

}  // namespace actuarium::ACTUARIUM_SET
