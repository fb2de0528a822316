// Each claim is rounded to a multiple of a step, and the rounded total's masses are the inverse FFT of
// pgf(FFT of the claim's masses), under exponential tilting (Grubel and Hermesmeier 1999).
//
// The true total is the rounded one plus D, the compound sum of the roundings. If P(|D| > d) is at most a
// small chance, the true quantile at the level p lies within d of the rounded ones at p less and plus that
// chance. Chernoff's bound gives d.
#include "aggregate/lattice/rounded.hpp"

#include "support/fft.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

// The most take 130 MB.
constexpr size_t fewest_cells = size_t{1} << 18U, most_cells = size_t{1} << 24U;
// Mass beyond the period comes back damped by e^-18, and the FFT's rounding grows to about 1e-11.
constexpr double period_over_reach = 1.4, period_damping = 18, fft_rounding = 3e-11;
// The shares of the tolerance for the chance that the roundings pass their bound, and for that bound. The
// rest is for the width of a cell.
constexpr double chance_share = 0.02, bound_share = 0.7;

// Chernoff's bound: the roundings add up to more than this many steps with probability under `chance`.
double rounding_bound(const Count& count, const PointMasses& claims, double step, double chance) {
  // Any tilt gives a bound. These suit from ten thousand claims down to one.
  constexpr double least_tilt = 0.05, greatest_tilt = 200, tilt_ratio = 1.3;
  double furthest = 0;
  for (const double side : {-1.0, 1.0}) {
    double least = inf;
    for (double t = least_tilt; t < greatest_tilt; t *= tilt_ratio) {
      double mgf = 0;
      for (size_t i = 0; i < claims.size(); ++i) {
        mgf += claims.mass[i] * std::exp(side * t * (claims.at[i] / step - std::round(claims.at[i] / step)));
      }
      least = std::fmin(least, (count.log_mgf(std::log(mgf)) - std::log(chance)) / t);
    }
    furthest = std::max(furthest, least);
  }
  return furthest;
}

// Of the steps just above `least`, that on which the claims round best.
double least_rounding_step(const PointMasses& claims, double least) {
  // A few milliseconds of trials, which lengthen the step by 2% at most.
  constexpr size_t most_roundings = 200000;
  constexpr double step_range = 0.02;
  const size_t trials = 1 + most_roundings / claims.size();
  double best = least, best_squares = inf;
  for (size_t trial = 0; trial < trials; ++trial) {
    const double step = least * (1 + step_range * static_cast<double>(trial) / static_cast<double>(trials));
    double squares = 0;
    for (size_t i = 0; i < claims.size(); ++i)
      squares += claims.mass[i] * square(std::remainder(claims.at[i] / step, 1.0));
    if (squares < best_squares) best = step;
    best_squares = std::min(best_squares, squares);
  }
  return best;
}

void apply_pgf(const Count& count, std::span<double> packed) {
  for (double* real : {&packed.front(), &packed.back()}) {
    *real = count.pgf(Spectrum(1, *real)).re[0];
  }
  parallel_blocks(packed.size() / 2 - 1, 4096, [&](size_t begin, size_t end) {
    Spectrum z(end - begin);
    for (size_t k = begin; k < end; ++k) {
      z.re[k - begin] = packed[2 * k + 1];
      z.im[k - begin] = packed[2 * k + 2];
    }
    z = count.pgf(std::move(z));
    for (size_t k = begin; k < end; ++k) {
      packed[2 * k + 1] = z.re[k - begin];
      packed[2 * k + 2] = z.im[k - begin];
    }
  });
}

}  // namespace

Estimate rounded_quantile(const Count& count, const PointMasses& claims, const Level& level, double above,
                          double tolerance) {
  const double chance = chance_share * tolerance * level.tail();
  size_t cells = fewest_cells / 2;
  double step = 0, moved = inf;
  while (cells < most_cells && moved > bound_share * tolerance * above) {
    cells *= 2;
    step = least_rounding_step(claims, period_over_reach * above / static_cast<double>(cells));
    moved = rounding_bound(count, claims, step, chance) * step;
  }
  const double rate = period_damping / static_cast<double>(cells);

  std::vector<double> masses(cells);
  for (size_t i = 0; i < claims.size() && claims.at[i] < step * static_cast<double>(cells - 1); ++i) {
    const double cell = std::round(claims.at[i] / step);
    masses[static_cast<size_t>(cell)] += claims.mass[i] * std::exp(-rate * cell);
  }
  forward_fft(masses);
  apply_pgf(count, masses);
  inverse_fft(masses);
  checkpoint();

  const double slack = chance + fft_rounding + std::exp(-period_damping) * level.above;
  const std::array<double, 3> targets{level.below - slack, level.below, level.below + slack};
  std::array<double, 3> found{};
  size_t reached = 0;
  Accumulator cdf;
  double factor = 1;
  const double growth = std::exp(rate);
  // The quantile lies in the first three quarters. The undamping factor is renewed before its rounding grows.
  for (size_t k = 0; k < cells / 4 * 3 && reached < targets.size(); ++k) {
    factor =
        k % 64 == 0 ? std::exp(rate * static_cast<double>(k)) / static_cast<double>(cells) : factor * growth;
    cdf.add(masses[k] * factor);
    while (reached < targets.size() && cdf.value() >= targets[reached])
      found[reached++] = static_cast<double>(k) * step;
  }
  if (reached < targets.size()) return {above, inf};
  return {found[1], std::max(found[1] - found[0], found[2] - found[1]) + moved};
}

}  // namespace actuarium
