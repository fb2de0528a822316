// Scores are the factor times independent normal variables. Under Student's copula each scenario's are
// divided by the root of one chi-square variable over its degrees of freedom (McNeil, Frey and Embrechts
// 2015, chapter 7). Each unit then takes its quantile at the level of its score.
#include "capital/copula.hpp"

#include <numeric>

#include "capital/simd/scores.hpp"
#include "support/batch.hpp"

namespace actuarium {
namespace {

// They share a stream, whatever the threads.
constexpr size_t scenarios_per_task = 64 * scenario_block;

}  // namespace

Copula::Copula(std::span<const LawPtr> units, std::span<const double> factor, double df, size_t scenarios,
               std::uint64_t seed)
    : tables_(units.size()),
      factor_(factor.begin(), factor.end()),
      scores_{df},
      scenarios_(scenarios),
      seed_(seed) {
  parallel_for(units.size(), [&](size_t i) {
    for_item(i, {units.size()}, [&] {
      tables_[i] = std::make_unique<QuantileTable>(units[i], scores_, static_cast<double>(scenarios));
    });
  });
}

void Copula::simulate(size_t begin, size_t end, const Sink& sink) const {
  // A smaller gamma variable would make a score's square overflow.
  constexpr double least_gamma = 1e-280;
  Random random = random_stream(seed_, begin);
  std::vector<double> values(units() * scenario_block);
  std::array<double, scenario_block> scales{}, sums{};
  for (size_t first = begin; first < end; first += scenario_block) {
    const size_t count = std::min(scenario_block, end - first);
    for (double& value : values) value = open_uniform(random);
    for (size_t j = 0; j < scenario_block && !scores_.normal(); ++j)
      scales[j] = std::sqrt(scores_.df / 2 / std::max(draw_gamma(scores_.df / 2, random), least_gamma));
    score_kernels().from_uniforms(values.data(), factor_.data(), units(),
                                  scores_.normal() ? nullptr : scales.data());
    sums.fill(0);
    for (size_t i = 0; i < units(); ++i) {
      const std::span row(&values[i * scenario_block], count);
      tables_[i]->look_up(row);
      for (size_t j = 0; j < count; ++j) sums[j] += row[j];
    }
    sink(first, std::span(sums).first(count), values.data());
    checkpoint();
  }
}

std::vector<double> Copula::totals(double* out) const {
  std::vector<std::array<double, 2>> moments((scenarios_ / scenarios_per_task + 1) * units());
  parallel_blocks(scenarios_, scenarios_per_task, [&](size_t begin, size_t end) {
    simulate(begin, end, [&](size_t first, auto sums, const double* amounts) {
      std::ranges::copy(sums, out + first);
      for (size_t i = 0; i < units(); ++i) {
        const std::span row(amounts + i * scenario_block, sums.size());
        auto& [sum, squares] = moments[begin / scenarios_per_task * units() + i];
        sum += std::reduce(row.begin(), row.end());
        squares += std::transform_reduce(row.begin(), row.end(), row.begin(), 0.0);
      }
    });
  });
  std::vector<double> means(units()), variances(units());
  for (size_t k = 0; k < moments.size(); ++k) {
    means[k % units()] += moments[k][0] / static_cast<double>(scenarios_);
    variances[k % units()] += moments[k][1] / static_cast<double>(scenarios_);
  }
  for (size_t i = 0; i < units(); ++i) variances[i] -= square(means[i]);
  return variances;
}

void Copula::sums_between(std::span<const double> lows, std::span<const double> highs, double* out) const {
  const size_t size = 2 * lows.size() * units();
  // Tasks are added up in their order, a few at a time.
  constexpr size_t tasks_at_once = 64;
  std::fill_n(out, size, 0.0);
  for (size_t start = 0; start < scenarios_; start += tasks_at_once * scenarios_per_task) {
    std::vector<double> partial(tasks_at_once * size);
    parallel_blocks(
        std::min(tasks_at_once * scenarios_per_task, scenarios_ - start), scenarios_per_task,
        [&](size_t begin, size_t end) {
          simulate(start + begin, start + end, [&](size_t /*first*/, auto sums, const double* amounts) {
            double* own = partial.data() + begin / scenarios_per_task * size;
            for (size_t range = 0; range < lows.size(); ++range, own += 2 * units()) {
              for (size_t j = 0; j < sums.size(); ++j) {
                for (size_t i = 0; sums[j] >= lows[range] && sums[j] <= highs[range] && i < units(); ++i) {
                  own[2 * i] += amounts[i * scenario_block + j];
                  own[2 * i + 1] += square(amounts[i * scenario_block + j]);
                }
              }
            }
          });
        });
    for (size_t i = 0; i < partial.size(); ++i) out[i % size] += partial[i];
  }
}

}  // namespace actuarium
