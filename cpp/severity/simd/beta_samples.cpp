// The density of d is its value at 0 times e^(a d) (1 - odds (e^d - 1))^(b - 1). About the mean, the two logs
// cancel only as the root of the shapes.
#include "severity/simd/beta_samples.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

void sample_log_beta(const LogBeta& law, double from, double width, const SampleRule& rule, double* out,
                     double* sums) {
  Vec weighed[SampleRule::sums] = {0.0, 0.0, 0.0};
  for (size_t i = 0; i < SampleRule::order; i += lanes) {
    const Vec d = from + width * load(rule.nodes + i), used = min(law.odds * expm1(d), Vec(1 - epsilon));
    const Vec density = exp(law.log_density + law.a * d + (law.b - 1) * log1p(-used));
    store(out + i, density);
    for (size_t k = 0; k < SampleRule::sums; ++k)
      weighed[k] = fma(density, load(rule.weights[k] + i), weighed[k]);
  }
  for (size_t k = 0; k < SampleRule::sums; ++k) sums[k] = reduce_add(weighed[k]);
}

}  // namespace

const BetaSampleKernels beta_sample_kernels{sample_log_beta};

}  // namespace actuarium::ACTUARIUM_SET
