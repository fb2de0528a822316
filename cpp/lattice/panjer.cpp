#include "lattice/panjer.hpp"

#include <array>

#include "lattice/lagged.hpp"
#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace actuarium {

// k g(k) = rate * sum of f(j) (j + contagion (k - j)) g(k - j), in which every term is positive. It starts
// from g(0) = 1, since the true value may underflow, and is rescaled as it grows and normalised at the end.
Table panjer(double mean, double contagion, const Table& claims, size_t last_cell) {
  const size_t longest = claims.first + claims.mass.size() - 1;
  std::vector<double> f(longest + 1);
  std::ranges::copy(claims.mass, f.begin() + static_cast<std::ptrdiff_t>(claims.first));
  f[0] = 0;
  const double rate = mean / (1 + contagion * mean * accurate_sum(f));
  const LaggedWeights plain(f);
  LaggedWeights by_size = plain;
  for (size_t i = 0; i < by_size.lags.size(); ++i) by_size.weights[i] *= static_cast<double>(by_size.lags[i]);
  const size_t short_lags = plain.count_below(direct_block);

  constexpr int top = 700, drop = 400;
  std::vector<double> padded(last_cell + 1 + 2 * direct_block),
      padded_by_cell(contagion > 0 ? padded.size() : 0);
  double* const g = &padded[direct_block];
  double* const kg = contagion > 0 ? &padded_by_cell[direct_block] : nullptr;
  g[0] = std::ldexp(1.0, top - drop);
  // Cells before each of these were out of the recursion's reach at a rescaling, and still owe it.
  std::vector<size_t> unscaled_before;

  for (size_t start = 0; start <= last_cell; start += direct_block) {
    if (start % 4096 == 0) checkpoint();
    std::array<double, direct_block> sums{}, contagious{};
    by_size.sums(g + start, direct_block, start + direct_block, sums.data());
    if (kg != nullptr) plain.sums(kg + start, direct_block, start + direct_block, contagious.data());
    for (size_t k = std::max<size_t>(start, 1); k < start + direct_block && k <= last_cell; ++k) {
      double sum = sums[k - start], extra = contagious[k - start];
      for (size_t i = short_lags; i-- > 0;) sum += by_size.weights[i] * *(g + k - plain.lags[i]);
      for (size_t i = short_lags; kg != nullptr && i-- > 0;)
        extra += plain.weights[i] * *(kg + k - plain.lags[i]);
      const double value = rate * (sum + contagion * extra);
      g[k] = value < 1e-250 ? 0 : value / static_cast<double>(k);
      if (kg != nullptr) kg[k] = g[k] * static_cast<double>(k);
      if (g[k] < std::ldexp(1.0, top)) continue;
      const double shrink = std::ldexp(1.0, -drop);
      unscaled_before.push_back(k > longest ? k - longest : 0);
      for (size_t j = unscaled_before.back(); j <= k; ++j) {
        g[j] = g[j] < 1e-150 ? 0 : g[j] * shrink;
        if (kg != nullptr) kg[j] = g[j] * static_cast<double>(j);
      }
      for (double& pending : sums) pending *= shrink;
      for (double& pending : contagious) pending *= shrink;
    }
  }

  Table total{0, {g, g + last_cell + 1}};
  for (size_t k = 0, paid = 0; paid < unscaled_before.size();) {
    const auto owed = static_cast<int>(std::min<size_t>(unscaled_before.size() - paid, 8));
    for (; k < unscaled_before[paid]; ++k) total.mass[k] = std::ldexp(total.mass[k], -drop * owed);
    ++paid;
  }
  const double sum = accurate_sum(total.mass);
  for (double& mass : total.mass) mass /= sum;
  total.trim();
  return total;
}

}  // namespace actuarium
