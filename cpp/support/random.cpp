#include "support/random.hpp"

#include "support/iteration.hpp"
#include "support/numeric.hpp"
#include "support/special.hpp"

namespace actuarium {
namespace {

// Every method below accepts more than half of its proposals.
constexpr size_t most_proposals = 1000;
// Hormann's constants are fitted for means from here on.
constexpr double least_rejection_mean = 10;

// Marsaglia's polar method.
double draw_normal(Random& random) {
  for (IterationLimit limit("a normal draw", most_proposals);; limit.count()) {
    const double x = 2 * open_uniform(random) - 1, y = 2 * open_uniform(random) - 1, radius = x * x + y * y;
    if (radius < 1) return x * std::sqrt(-2 * std::log(radius) / radius);
  }
}

// Inversion from 0 upwards. ratio(k) is P(N = k) / P(N = k - 1).
template <class Ratio>
double draw_by_inversion(double mass, const Ratio& ratio, Random& random) {
  double k = 0, left = open_uniform(random);
  // The masses underflow within 400 steps, should rounding leave some of the draw unspent.
  while (left > mass) {
    left -= mass;
    mass *= ratio(k + 1);
    if (!(mass > 0)) break;
    ++k;
  }
  return k;
}

// Transformed rejection with a squeeze (Hormann 1993, PTRS and BTRS). The proposal is the whole part of
// (2a / (1/2 - |u|) + b) u + centre, for u uniform on (-1/2, 1/2).
struct Hat {
  double a, b, centre, height, squeeze, upper;

  template <class LogMass>
  double draw(const LogMass& log_mass, Random& random) const {
    for (IterationLimit limit("a draw of a count", most_proposals);; limit.count()) {
      const double u = open_uniform(random) - 0.5, v = open_uniform(random), edge = 0.5 - std::abs(u);
      const double k = std::floor((2 * a / edge + b) * u + centre);
      if (k < 0 || k > upper) continue;
      if (edge >= 0.07 && v <= squeeze) return k;
      if (std::log(v * height / (a / square(edge) + b)) <= log_mass(k)) return k;
    }
  }
};

}  // namespace

// Marsaglia and Tsang (2000): d (1 + w)^3 for a normal w, under a squeeze. A shape below 1 is raised by 1,
// and the draw multiplied by U^(1 / shape).
double draw_gamma(double shape, Random& random) {
  const double factor = shape < 1 ? std::pow(open_uniform(random), 1 / shape) : 1;
  const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3, spread = 1 / (3 * std::sqrt(d));
  for (IterationLimit limit("a gamma draw", most_proposals);; limit.count()) {
    const double z = draw_normal(random), w = spread * z, u = open_uniform(random);
    if (w <= -1) continue;
    if (u < 1 - 0.0331 * square(z * z) ||
        std::log(u) < z * z / 2 + d * (3 * (std::log1p(w) - w) - w * w * (3 + w))) {
      return d * (1 + w) * square(1 + w) * factor;
    }
  }
}

double draw_poisson(double mean, Random& random) {
  if (mean < least_rejection_mean)
    return draw_by_inversion(std::exp(-mean), [&](double k) { return mean / k; }, random);
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const Hat hat{.a = -0.059 + 0.02483 * b,
                .b = b,
                .centre = mean + 0.43,
                .height = 1.1239 + 1.1328 / (b - 3.4),
                .squeeze = 0.9277 - 3.6224 / (b - 2),
                .upper = inf};
  return hat.draw([&](double k) { return log_poisson_term(k, mean); }, random);
}

double draw_binomial(double trials, double p, double q, Random& random) {
  const double rare = std::min(p, q), usual = std::max(p, q), mean = trials * rare;
  const auto successes = [&](double k) { return p <= q ? k : trials - k; };
  if (mean < least_rejection_mean) {
    const auto ratio = [&](double k) { return (trials - k + 1) / k * (rare / usual); };
    return successes(draw_by_inversion(std::exp(trials * std::log1p(-rare)), ratio, random));
  }
  const double deviation = std::sqrt(mean * usual), b = 1.15 + 2.53 * deviation,
               mode = std::floor(mean + rare);
  const Hat hat{.a = -0.0873 + 0.0248 * b + 0.01 * rare,
                .b = b,
                .centre = mean + 0.5,
                .height = (2.83 + 5.1 / b) * deviation,
                .squeeze = 0.92 - 4.2 / b,
                .upper = trials};
  const auto log_mass = [&](double k) { return log_binomial_term(k, trials - k, rare, usual); };
  return successes(hat.draw([&](double k) { return log_mass(k) - log_mass(mode); }, random));
}

}  // namespace actuarium
