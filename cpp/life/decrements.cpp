#include "life/decrements.hpp"

#include "support/numeric.hpp"
#include "support/panels.hpp"

namespace actuarium {
namespace {

constexpr const char* undefined_split = "two causes are both certain at once, so their split is undefined";

// Calls visit(t, weight * the chance that no cause has struck by t). The rule is exact for 32 causes.
template <class Visit>
void for_each_time(std::span<const double> q, const Visit& visit) {
  const double panels = q.size() <= 32 ? 1 : 1 + std::floor(accurate_sum(q) / 4);
  for (double panel = 0; panel < panels; ++panel) {
    for (size_t i = 0; i < GaussRule::order; ++i) {
      const double t = (panel + gauss.node[i]) / panels;
      double weight = gauss.weight[i] / panels;
      for (const double chance : q) weight *= 1 - t * chance;
      visit(t, weight);
    }
  }
}

// The mean over the year of the chance that no other cause has struck.
void exposures(std::span<const double> q, std::span<double> out) {
  std::ranges::fill(out, 0.0);
  for_each_time(q, [&](double t, double weight) {
    for (size_t j = 0; j < q.size(); ++j) out[j] += weight / (1 - t * q[j]);
  });
}

// The Jacobian has positive pivots, so elimination needs no exchange of rows.
void solve(std::vector<double>& matrix, std::span<double> right) {
  const size_t n = right.size();
  for (size_t pivot = 0; pivot < n; ++pivot) {
    for (size_t row = 0; row < n; ++row) {
      const double factor = row == pivot ? 0 : matrix[row * n + pivot] / matrix[pivot * n + pivot];
      for (size_t column = pivot; column < n; ++column)
        matrix[row * n + column] -= factor * matrix[pivot * n + column];
      right[row] -= factor * right[pivot];
    }
    if (n > 64) checkpoint();
  }
  for (size_t row = 0; row < n; ++row) right[row] /= matrix[row * n + row];
}

double invert_uniform(std::span<const double> dependent, std::span<double> q) {
  const size_t n = q.size();
  std::ranges::copy(dependent, q.begin());
  std::vector<double> step(n), jacobian(n * n), share(n);
  double change = inf;
  for (int iteration = 0; iteration < 200 && change > 1e-14; ++iteration) {
    exposures(q, step);
    std::ranges::fill(jacobian, 0.0);
    for_each_time(q, [&](double t, double weight) {
      for (size_t j = 0; j < n; ++j) share[j] = 1 / (1 - t * q[j]);
      for (size_t j = 0; j < n; ++j) {
        for (size_t k = 0; k < n; ++k) jacobian[j * n + k] -= q[j] * t * weight * share[j] * share[k];
      }
    });
    double residual = 0;
    for (size_t j = 0; j < n; ++j) {
      jacobian[j * n + j] = step[j];
      step[j] = dependent[j] - q[j] * step[j];
      residual = std::max(residual, weighted(std::abs(step[j]), 1 / dependent[j]));
    }
    solve(jacobian, step);
    change = 0;
    for (size_t j = 0; j < n; ++j) {
      q[j] = std::clamp(q[j] + step[j], dependent[j], 1.0);
      change = std::max(change, weighted(std::abs(step[j]), 1 / q[j]));
    }
    if (residual < 8 * epsilon) break;
  }
  return change;
}

}  // namespace

void dependent_from_independent(std::span<const double> independent, bool uniform,
                                std::span<double> dependent) {
  if (uniform) {
    exposures(independent, dependent);
    for (size_t j = 0; j < dependent.size(); ++j) dependent[j] *= independent[j];
    return;
  }
  if (std::ranges::count(independent, 1.0) > 1) throw std::invalid_argument(undefined_split);
  std::ranges::transform(independent, dependent.begin(), [](double q) { return 0 - std::log1p(-q); });
  const double total = accurate_sum(dependent), exposure = total > 0 ? -std::expm1(-total) / total : 1;
  for (double& hazard : dependent) hazard = std::isinf(hazard) ? 1 : hazard * exposure;
}

double independent_from_dependent(std::span<const double> dependent, bool uniform,
                                  std::span<double> independent) {
  const double total = accurate_sum(dependent);
  if (total > 1 + 1e-14)
    throw std::invalid_argument("dependent probabilities must add up to 1 at most, not " + shown(total));
  if (uniform) return invert_uniform(dependent, independent);
  const double log_stay = std::log1p(-std::min(total, 1.0));
  std::ranges::transform(dependent, independent.begin(),
                         [&](double q) { return q == 0 ? 0 : -std::expm1(q / total * log_stay); });
  return 0;
}

// Each panel's leavers are known exactly; the quadrature only shares them out.
void dependent_probabilities(std::span<const Mortality> causes, double x, double t, std::span<double> out) {
  double horizon = inf;
  for (const Mortality& cause : causes) {
    cause.check(x, 0);
    horizon = std::min(horizon, cause.horizon(x));
  }
  for (const Mortality& cause : causes) cause.check(x, std::min(t, horizon));
  const auto total_hazard = [&](double from, double length) {
    double sum = 0;
    for (const Mortality& cause : causes) sum += cause.hazard(x + from, length);
    return sum;
  };
  std::ranges::fill(out, 0.0);
  std::vector<double> shares(causes.size());
  double before = 0;
  for (Panels panels(x, 0, std::min(t, horizon)); !panels.done() && before < 700 && panels.left() < 1e200;
       panels.advance()) {
    for (bool kept = false; !kept;) {
      double kink = inf;
      for (const Mortality& cause : causes) kink = std::min(kink, cause.next_kink(x, panels.left()));
      const Panels::Samples times = panels.propose(kink);
      Panels::Samples stay{}, values{};
      for (const Mortality& cause : causes) {
        cause.hazards(x, times.data(), values.data(), times.size());
        for (size_t i = 0; i < times.size(); ++i) stay[i] += values[i];
      }
      bool resolved = stay.back() - before <= steepest_panel;
      life_kernels().probabilities(false, stay.data(), stay.size());
      for (size_t j = 0; j < causes.size(); ++j) {
        causes[j].forces(x, times.data(), values.data(), times.size());
        for (size_t i = 0; i < times.size(); ++i) values[i] = std::isinf(values[i]) ? 0 : values[i] * stay[i];
        shares[j] = gauss.mean(values);
        resolved = resolved && panels.resolves(values, out[j]);
      }
      kept = panels.settle(resolved);
    }
    const double leavers = std::exp(-before) * -std::expm1(-total_hazard(panels.left(), panels.width())),
                 sum = accurate_sum(shares);
    for (size_t j = 0; j < causes.size() && sum > 0; ++j) out[j] += leavers * shares[j] / sum;
    before = total_hazard(0, panels.right());
  }
  if (t <= horizon + (horizon > 0 ? age_snap : 0) || before > 25) return;
  const auto strikes = [&](const Mortality& cause) { return cause.horizon(x) <= horizon + age_snap; };
  if (std::ranges::count_if(causes, strikes) > 1) throw std::invalid_argument(undefined_split);
  out[std::ranges::find_if(causes, strikes) - causes.begin()] += std::exp(-before);
}

}  // namespace actuarium
