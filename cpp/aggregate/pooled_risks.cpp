// Risks whose probabilities agree to an eighth are replaced by the nodes of their own Gauss rule. The log is
// singular no nearer than q = 0 or 1, except at frequencies where such a pool's transform is negligible.
#include "aggregate/pooled_risks.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <unordered_map>

namespace actuarium {
namespace {

// Six nodes are exact to the 11th degree, which over an eighth leaves only rounding. A pool must be four
// times that size to repay its rule.
constexpr size_t most_nodes = 6, least_members = 4 * most_nodes;
// A polynomial with so small a norm vanishes on the points: there are no more distinct ones.
constexpr double vanishing_norm = 1e-19;
// A rule whose weights miss their sum by more than this has been spoilt by rounding.
constexpr double weight_rounding = 1e-14;
// Enough to place a node in [0, 1] to the last bit.
constexpr int bisections = 56;

// Stieltjes's recurrence for the polynomials that are orthogonal over some weighted points in [0, 1].
class GaussRule {
 public:
  GaussRule(std::span<const double> at, std::span<const double> weight) {
    std::vector<double> previous(at.size()), value(at.size(), 1);
    for (; size_ < most_nodes; ++size_) {
      long double norm = 0, centre = 0;
      for (size_t i = 0; i < at.size(); ++i) {
        norm += weight[i] * value[i] * value[i];
        centre += weight[i] * value[i] * value[i] * at[i];
      }
      if (size_ > 0 && norm < vanishing_norm * norms_[0]) break;
      norms_[size_] = static_cast<double>(norm);
      centres_[size_] = static_cast<double>(centre / norm);
      for (size_t i = 0; i < at.size(); ++i) previous[i] = next(size_, at[i], value[i], previous[i]);
      previous.swap(value);
    }
  }

  [[nodiscard]] size_t size() const { return size_; }

  // By bisection on Sturm's count of the nodes below a point.
  [[nodiscard]] double node(size_t index) const {
    double low = 0, high = 1;
    for (int step = 0; step < bisections; ++step) {
      const double middle = (low + high) / 2;
      double ratio = 1;
      size_t below = 0;
      for (size_t k = 0; k < size_; ++k) {
        ratio = next(k, middle, 1, 1 / ratio);
        below += static_cast<size_t>(ratio >= 0);
      }
      (below > index ? high : low) = middle;
    }
    return high;
  }

  [[nodiscard]] double weight_at(double x) const {
    double previous = 0, value = 1, sum = 0;
    for (size_t k = 0; k < size_; ++k) {
      sum += value * value / norms_[k];
      previous = next(k, x, value, previous);
      std::swap(previous, value);
    }
    return 1 / sum;
  }

 private:
  [[nodiscard]] double next(size_t k, double x, double value, double previous) const {
    return (x - centres_[k]) * value - (k == 0 ? 0 : norms_[k] / norms_[k - 1] * previous);
  }

  size_t size_ = 0;
  std::array<double, most_nodes> centres_{}, norms_{};
};

// Returns false if rounding spoils the rule.
bool add_pool(std::span<const double> q, std::span<const double> copies, PooledRisks& out) {
  const auto [low, high] = std::ranges::minmax(q);
  std::vector<double> at(q.size());
  for (size_t i = 0; i < q.size() && high > low; ++i) at[i] = (q[i] - low) / (high - low);
  const GaussRule rule(at, copies);
  const auto total = static_cast<double>(std::accumulate(copies.begin(), copies.end(), 0.0L));
  std::array<double, most_nodes> nodes{}, weights{};
  for (size_t k = 0; k < rule.size(); ++k) weights[k] = rule.weight_at(nodes[k] = rule.node(k));
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (!(std::abs(sum - total) < weight_rounding * total)) return false;
  for (size_t k = 0; k < rule.size(); ++k) {
    out.q.push_back(low + (high - low) * nodes[k]);
    out.copies.push_back(weights[k] * (total / sum));
  }
  return true;
}

// Near 1, a node would lose the digits of 1 - q.
std::uint64_t pool_of(double q) {
  // Dropping 49 of the 52 bits of a mantissa leaves eighths.
  constexpr double nearly_certain = 0.9999;
  constexpr unsigned dropped_bits = 49;
  if (q > nearly_certain) return std::bit_cast<std::uint64_t>(q);
  return (std::bit_cast<std::uint64_t>(std::min(q, 1 - q)) >> dropped_bits) * 2 + (q > 0.5 ? 1 : 0);
}

}  // namespace

PooledRisks pooled(std::span<const double> q, std::span<const double> copies) {
  std::unordered_map<std::uint64_t, size_t> places;
  std::vector<PooledRisks> pools;
  for (size_t i = 0; i < q.size(); ++i) {
    const double count = copies.empty() ? 1 : copies[i];
    if (q[i] == 0 || count == 0) continue;
    const auto [place, fresh] = places.try_emplace(pool_of(q[i]), pools.size());
    if (fresh) pools.emplace_back();
    pools[place->second].q.push_back(q[i]);
    pools[place->second].copies.push_back(count);
  }
  PooledRisks out;
  for (const PooledRisks& pool : pools) {
    if (pool.q.size() >= least_members && add_pool(pool.q, pool.copies, out)) continue;
    out.q.insert(out.q.end(), pool.q.begin(), pool.q.end());
    out.copies.insert(out.copies.end(), pool.copies.begin(), pool.copies.end());
  }
  return out;
}

}  // namespace actuarium
