// A tree of direct convolutions, in which every term is positive. The masses above underflow come from
// exponential tilts in a known range, so a subtree keeps only the cells that matter under one of those.
#include "frequency/poisson_binomial.hpp"

#include <bit>
#include <utility>

#include "frequency/families.hpp"
#include "frequency/simd/trials.hpp"
#include "lattice/convolution.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

constexpr size_t task_trials = 16384;

// Trials pooled by the leading bits of their odds, which is near enough to find a tilt.
class Pools {
 public:
  Pools(std::span<const double> p, std::span<const double> copies) : pools_(2 * per_side) {
    for (size_t i = 0; i < p.size(); ++i) {
      const double lesser = std::min(p[i], 1 - p[i]), count = copies.empty() ? 1 : copies[i];
      Pool& pool = pools_[(std::bit_cast<std::uint64_t>(lesser + 0.0) >> 50U) + (p[i] > 0.5 ? per_side : 0)];
      pool.count += count;
      pool.sum += count * lesser;
    }
    for (size_t k = 0; k < pools_.size(); ++k) pools_[k].mirrored = k >= per_side;
    std::erase_if(pools_, [](const Pool& pool) { return pool.sum == 0; });
  }

  // The factor e^tilt at which the tail in this direction has long underflowed; infinite if it never does.
  [[nodiscard]] double furthest_factor(double direction) const {
    for (double tilt = 1e-6; tilt < 8; tilt *= 1.1) {
      double rate = 0;
      for (const Pool& pool : pools_) {
        const double t = pool.mirrored ? -direction * tilt : direction * tilt, p = pool.sum / pool.count,
                     growth = p * std::expm1(t);
        rate += pool.count * (t * (p + growth) / (1 + growth) - std::log1p(growth));
      }
      if (rate > 800) return std::exp(tilt);
    }
    return inf;
  }

 private:
  static constexpr size_t per_side = 4096;
  struct Pool {
    double count = 0, sum = 0;
    bool mirrored = false;
  };
  std::vector<Pool> pools_;
};

// Scaled masses, with zeros on both sides for the kernel.
struct Node {
  size_t first = 0, begin = product_padding, size = 0;
  std::vector<double> cells;

  Node(size_t first_cell, size_t count)
      : first(first_cell), size(count), cells(count + 2 * product_padding) {}
  [[nodiscard]] double* data() { return &cells[begin]; }
};

class Tree {
 public:
  Tree(double down, double up) : down_(down), up_(up) {}

  // The masses are log-concave, so under a tilt they rise to one peak and then fall.
  void trim(Node& node) const {
    double* const mass = node.data();
    const auto peak = std::max_element(mass, mass + node.size) - mass;
    const auto last_that_matters = [&](std::ptrdiff_t direction, double factor) {
      std::ptrdiff_t k = peak;
      double tilt = 1, top = mass[peak];
      for (; mass[k + direction] > 1e-210; k += direction) {
        if (std::isinf(factor)) continue;
        tilt *= factor;
        top = std::max(top, mass[k + direction] * tilt);
        if (mass[k + direction] * tilt < 1e-21 * top) break;
        if (tilt > 1e100) top /= std::exchange(tilt, 1);
      }
      return k;
    };
    const std::ptrdiff_t low = last_that_matters(-1, down_), high = last_that_matters(1, up_);
    std::fill(mass, mass + low, 0.0);
    std::fill(mass + high + 1, mass + node.size, 0.0);
    node.first += low;
    node.begin += low;
    node.size = high - low + 1;
  }

  Node merge(Node& a, Node& b) const {
    Node sum(a.first + b.first, a.size + b.size - 1);
    if (static_cast<double>(a.size) * static_cast<double>(b.size) < 1e9) {
      trial_kernels().product(a.data(), a.size, b.data(), b.size, sum.data());
    } else {
      const Table table = convolve(unscaled(a), unscaled(b), 3e-11);
      for (size_t k = 0; k < table.mass.size(); ++k)
        sum.data()[table.first - sum.first + k] = table.mass[k] * mass_scale;
    }
    trim(sum);
    return sum;
  }

  Node merge_all(std::vector<Node> nodes, bool threaded) const {
    for (size_t gap = 1; gap < nodes.size(); gap *= 2) {
      const size_t pairs = (nodes.size() + gap - 1) / (2 * gap);
      parallel_blocks(pairs, threaded ? 1 : pairs, [&](size_t begin, size_t end) {
        for (size_t k = 2 * gap * begin; k < 2 * gap * end; k += 2 * gap)
          nodes[k] = merge(nodes[k], nodes[k + gap]);
      });
    }
    return std::move(nodes[0]);
  }

  [[nodiscard]] Node of_trials(std::span<const double> p) const {
    std::vector<Node> nodes;
    for (size_t start = 0; start < p.size(); start += leaf_trials * leaves_at_once) {
      std::array<double, leaf_trials * leaves_at_once> chances{};
      std::array<double, (leaf_trials + 1) * leaves_at_once> masses{};
      std::copy_n(&p[start], std::min(chances.size(), p.size() - start), chances.begin());
      trial_kernels().leaves(chances.data(), masses.data());
      for (size_t leaf = 0; leaf < leaves_at_once; ++leaf) {
        Node& node = nodes.emplace_back(0, leaf_trials + 1);
        for (size_t k = 0; k <= leaf_trials; ++k) node.data()[k] = masses[k * leaves_at_once + leaf];
        trim(node);
      }
    }
    return merge_all(std::move(nodes), false);
  }

  [[nodiscard]] Node of_binomial(double trials, double p) const {
    const Table table = make_binomial(trials, p)->tabulate();
    Node node(table.first, table.mass.size());
    std::ranges::transform(table.mass, node.data(), [](double mass) { return mass * mass_scale; });
    trim(node);
    return node;
  }

  static Table unscaled(Node& node) {
    Table table{node.first, {node.data(), node.data() + node.size}};
    for (double& mass : table.mass) mass /= mass_scale;
    table.trim();
    return table;
  }

 private:
  double down_, up_;
};

}  // namespace

Table poisson_binomial(std::span<const double> p, std::span<const double> copies) {
  const bool many = p.size() > 2048;
  const std::optional<Pools> pools = many ? std::optional(Pools(p, copies)) : std::nullopt;
  const Tree tree(pools ? pools->furthest_factor(-1) : inf, pools ? pools->furthest_factor(1) : inf);
  std::vector<double> singles;
  std::vector<size_t> binomials;
  for (size_t i = 0; i < copies.size(); ++i) {
    if (copies[i] > 256) binomials.push_back(i);
    if (copies[i] <= 256) singles.insert(singles.end(), static_cast<size_t>(copies[i]), p[i]);
  }
  const std::span<const double> trials = copies.empty() ? p : singles;
  const size_t tasks = (trials.size() + task_trials - 1) / task_trials;
  if (tasks + binomials.size() == 0) return {0, {1}};
  std::vector<Node> nodes(tasks + binomials.size(), Node(0, 0));
  parallel_for(nodes.size(), [&](size_t k) {
    nodes[k] = k < tasks ? tree.of_trials(trials.subspan(
                               k * task_trials, std::min(task_trials, trials.size() - k * task_trials)))
                         : tree.of_binomial(copies[binomials[k - tasks]], p[binomials[k - tasks]]);
  });
  Node root = tree.merge_all(std::move(nodes), true);
  return Tree::unscaled(root);
}

}  // namespace actuarium
