// Cumulants of a product of independent factors, one factor at a time (Seal 1981).
// Seal's raw moments agree to 20 digits in a large portfolio, so their differences are noise;
// here every term is already of the size of the result.
#include "experience/simd/moments.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// The cumulants are those of the variable over its mean.
template <class Real>
struct Factor {
  Real mean, second, third, fourth;
};

template <class Real>
ACTUARIUM_INLINE Factor<Real> times(const Factor<Real>& a, const Factor<Real>& b) {
  const Real squared = a.second * a.second, moment = a.fourth + 3.0 * squared;
  const Real spread = 2.0 * (a.third + squared) + a.fourth, lean = a.second + a.third;
  return {a.mean * b.mean, a.second + b.second * (1.0 + a.second),
          a.third + 3.0 * b.second * (a.second + lean) + b.third * (1.0 + 2.0 * a.second + lean),
          a.fourth + 3.0 * b.second * (2.0 * spread + b.second * (spread + 2.0 * (a.second + lean))) +
              4.0 * b.third * (3.0 * lean + moment) +
              b.fourth * (1.0 + 2.0 * a.second + 4.0 * lean + moment)};
}

ACTUARIUM_FLATTEN ProductMoments product(const double* exposed, const double* chances, size_t count) {
  Factor<Vec> lanes_product{1.0, 0.0, 0.0, 0.0};
  Vec::batch_bool_type valid(true);
  const auto take = [&](Vec n, Vec p) {
    valid = valid & (n >= 1.0) & (n < inf) & (p >= 0.0) & (p <= 1.0);
    const Vec q = 1.0 - p, inverse = 1.0 / (n * p), second = q * inverse, scaled = second * inverse;
    lanes_product =
        times<Vec>(lanes_product, {p, second, scaled * (q - p), scaled * inverse * (1.0 - 6.0 * p * q)});
  };
  size_t i = 0;
  for (; i + lanes <= count; i += lanes) take(load(exposed + i), load(chances + i));
  if (i < count)
    take(load(exposed + i, count - i),
         where(lane_numbers() < static_cast<double>(count - i), load(chances + i, count - i), 1.0));

  double fields[4][lanes];
  store(fields[0], lanes_product.mean);
  store(fields[1], lanes_product.second);
  store(fields[2], lanes_product.third);
  store(fields[3], lanes_product.fourth);
  Factor<double> whole{1, 0, 0, 0};
  for (size_t lane = 0; lane < lanes; ++lane)
    whole = times<double>(whole, {fields[0][lane], fields[1][lane], fields[2][lane], fields[3][lane]});
  if (whole.mean == 0) return {0, 0, undefined, undefined, all(valid)};
  const double deviation = sqrt(Vec(whole.second)).get(0);
  return {whole.mean, whole.mean * whole.second * whole.mean, whole.third / whole.second / deviation,
          whole.fourth / whole.second / whole.second, all(valid)};
}

}  // namespace

const MomentKernels moment_kernels{product};

}  // namespace actuarium::ACTUARIUM_SET
