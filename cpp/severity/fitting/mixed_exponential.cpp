#include "severity/fitting/mixed_exponential.hpp"

#include <stdexcept>
#include <vector>

#include "support/parallel.hpp"

namespace actuarium {

Score mixed_exponential_score(const Observations& data, std::span<const double> log_weights,
                              std::span<const double> rates) {
  if (rates.size() > most_exponentials) throw std::invalid_argument("too many terms");
  constexpr size_t block = 16384;
  std::vector<Score> scores((data.size + block - 1) / block);
  parallel_blocks(data.size, block, [&](size_t begin, size_t end) {
    const Observations part{data.lower + begin, data.width + begin, data.counts + begin, end - begin};
    scores[begin / block] =
        likelihood_kernels().mixed_exponential(part, log_weights.data(), rates.data(), rates.size());
  });
  Score sum{};
  for (const Score& score : scores) {
    sum.log_likelihood += score.log_likelihood;
    for (size_t j = 0; j < rates.size(); ++j) {
      sum.by_weight[j] += score.by_weight[j];
      sum.by_rate[j] += score.by_rate[j];
    }
  }
  return sum;
}

}  // namespace actuarium
