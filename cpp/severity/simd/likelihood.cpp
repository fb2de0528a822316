#include "severity/simd/likelihood.hpp"

#include "severity/simd/weighted_sum.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

SizedSum weighted_sum(const double* values, const double* weights, size_t count) {
  return sum_of([](Vec value) { return value; }, values, weights, count);
}

void take_logs(double* x, size_t count) {
  for (size_t i = 0; i < count; i += lanes) store(x + i, log(load(x + i, count - i)), count - i);
}

AmountSums amount_sums(const double* x, const double* weights, size_t count, double centre) {
  Vec total(0.0), amounts(0.0), logs(0.0), squares(0.0);
  for (size_t i = 0; i < count; i += lanes) {
    const Vec amount = load(x + i, count - i),
              weight = where(amount > 0.0, weights_at(weights, i, count), 0.0);
    const Vec distance = log(where(amount > 0.0, amount, 1.0)) - centre;
    total += weight;
    amounts = fma(weight, amount, amounts);
    logs = fma(weight, distance, logs);
    squares = fma(weight * distance, distance, squares);
  }
  return {reduce_add(total), reduce_add(amounts), reduce_add(logs), reduce_add(squares)};
}

// Each observation is scaled by its largest term, so none underflows.
Score mixed_exponential(const Observations& data, const double* log_weights, const double* rates,
                        size_t terms) {
  Vec likelihood(0.0), by_weight[most_exponentials], by_rate[most_exponentials];
  for (size_t j = 0; j < terms; ++j) by_weight[j] = by_rate[j] = 0.0;
  for (size_t i = 0; i < data.size; i += lanes) {
    const size_t left = data.size - i;
    const Vec lower = load(data.lower + i, left), width = load(data.width + i, left);
    const Vec count = weights_at(data.counts, i, data.size);
    const auto exact = width == 0.0;
    Vec peak(-inf), total(0.0), share[most_exponentials], slope[most_exponentials];
    for (size_t j = 0; j < terms; ++j) peak = max(peak, log_weights[j] - rates[j] * lower);
    for (size_t j = 0; j < terms; ++j) {
      Vec factor(rates[j]), growth(1.0);
      if (!all(exact)) {
        const Vec span = min(rates[j] * width, Vec(700.0)), inside = -expm1(-span);
        factor = where(exact, factor, inside);
        growth = where(exact, growth, span * (1.0 - inside) / inside);
      }
      share[j] = factor * exp(log_weights[j] - rates[j] * lower - peak);
      slope[j] = growth - rates[j] * lower;
      total += share[j];
    }
    likelihood = fma(count, peak + log(total), likelihood);
    const Vec scale = count / total;
    for (size_t j = 0; j < terms; ++j) {
      by_weight[j] = fma(share[j], scale, by_weight[j]);
      by_rate[j] = fma(share[j] * scale, slope[j], by_rate[j]);
    }
  }
  Score score{reduce_add(likelihood), {}, {}};
  for (size_t j = 0; j < terms; ++j) {
    score.by_weight[j] = reduce_add(by_weight[j]);
    score.by_rate[j] = reduce_add(by_rate[j]);
  }
  return score;
}

}  // namespace

const LikelihoodKernels likelihood_kernels{weighted_sum, amount_sums, take_logs, mixed_exponential};

}  // namespace actuarium::ACTUARIUM_SET
