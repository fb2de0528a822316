#include "aggregate/lattice/rounded.hpp"

#include "support/fft.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

constexpr size_t most_cells = size_t{1} << 24U;
// Mass beyond the period comes back damped by e^-18, and the FFT's rounding grows to about 1e-11.
constexpr double period_over_reach = 1.4, period_damping = 18, noise = 3e-11;

// Chernoff's bound: the roundings add up to more than this many steps with probability under `chance`.
double drift(const Count& count, const Spikes& claims, double step, double chance) {
  double furthest = 0;
  for (const double side : {-1.0, 1.0}) {
    double least = inf;
    for (double t = 0.05; t < 200; t *= 1.3) {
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
double kindest_step(const Spikes& claims, double least) {
  const size_t trials = 1 + 200000 / claims.size();
  double best = least, best_squares = inf;
  for (size_t trial = 0; trial < trials; ++trial) {
    const double step = least * (1 + 0.02 * static_cast<double>(trial) / static_cast<double>(trials));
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

Estimate rounded_quantile(const Count& count, const Spikes& claims, const Level& level, double above,
                          double tolerance) {
  const double chance = 0.02 * tolerance * level.tail();
  size_t cells = 1U << 17U;
  double step = 0, moved = inf;
  while (cells < most_cells && moved > 0.7 * tolerance * above) {
    cells *= 2;
    step = kindest_step(claims, period_over_reach * above / static_cast<double>(cells));
    moved = drift(count, claims, step, chance) * step;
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

  const double slack = chance + noise + std::exp(-period_damping) * level.above;
  const std::array<double, 3> targets{level.below - slack, level.below, level.below + slack};
  std::array<double, 3> found{};
  size_t reached = 0;
  Accumulator cdf;
  double factor = 1;
  const double growth = std::exp(rate);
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
