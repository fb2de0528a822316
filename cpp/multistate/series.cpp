#include "multistate/series.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "life/curves.hpp"

namespace actuarium {
namespace {

using ForceShape = LocalForce::Shape;

constexpr auto reciprocals = [] {
  std::array<double, series_terms> table{};
  for (size_t k = 1; k < table.size(); ++k) table[k] = 1 / static_cast<double>(k);
  return table;
}();

// Synthetic division, repeated, moves the polynomial's origin.
SeriesSize write_polynomial(const LocalForce& force, double step, double* terms) {
  std::array<double, SampledForce::terms> moved{};
  for (size_t k = 0; k < moved.size(); ++k) moved[k] = static_cast<double>(k + 1) * force.powers[k];
  double top = 0, scale = force.a * step;
  for (size_t k = 0; k < moved.size(); ++k, scale *= force.c * step) {
    for (size_t j = moved.size() - 1; j > k; --j) moved[j - 1] += force.b * moved[j];
    terms[k * side_by_side] = moved[k] * scale;
    top += std::abs(moved[k] * scale);
  }
  return {top, moved.size()};
}

// The rising part g has g' = c g (1 - share g / b), which gives each term from those before it.
SeriesSize write_logistic(const LocalForce& force, double step, double* terms) {
  std::array<double, series_terms> rising{1};
  terms[0] = step * (force.a + force.b);
  SeriesSize size{std::abs(terms[0]), series_terms};
  for (size_t k = 1; k < series_terms; ++k) {
    double squared = 0;
    for (size_t j = 0; j < k; ++j) squared += rising[j] * rising[k - 1 - j];
    rising[k] = force.c * step * (rising[k - 1] - force.share * squared) * reciprocals[k];
    terms[k * side_by_side] = step * force.b * rising[k];
    size.top += std::abs(terms[k * side_by_side]);
  }
  return size;
}

}  // namespace

double series_reach(const LocalForce& force) {
  // Its poles are pi / c away, so over this reach its terms fall by a factor of 6 each.
  if (force.shape == ForceShape::logistic) return 0.5 / force.c;
  if (force.shape == ForceShape::power) return 1 / (std::abs(force.c) * std::max(5.0, std::abs(force.b)));
  return force.shape == ForceShape::exponential && force.b != 0 ? 1.4 / std::abs(force.c) : inf;
}

SeriesSize write_series(const LocalForce& force, double step, double* terms) {
  if (force.shape == ForceShape::polynomial) return write_polynomial(force, step, terms);
  if (force.shape == ForceShape::logistic) return write_logistic(force, step, terms);
  const bool power = force.shape == ForceShape::power;
  double term = step * (power ? force.a : force.b);
  terms[0] = force.shape == ForceShape::infinite ? 0 : power ? term : term + step * force.a;
  SeriesSize size{std::abs(terms[0]), 1};
  const double ratio = force.c * step, negligible = 1e-17 * std::abs(term);
  for (; size.length < series_terms && term != 0; ++size.length) {
    term *= ratio * reciprocals[size.length] * (power ? force.b - static_cast<double>(size.length - 1) : 1);
    if (std::abs(term) <= negligible) break;
    terms[size.length * side_by_side] = term;
    size.top += std::abs(term);
  }
  return size;
}

// The nodes are the roots of P(s) - P(s - 1), in Legendre polynomials on [0, 1].
RadauRule radau_rule(size_t stages) {
  const auto difference = [&](long double u) {
    long double value = 2 * u - 1, previous = 1;
    for (size_t k = 2; k <= stages; ++k)
      previous = std::exchange(value, ((2 * k - 1) * (2 * u - 1) * value - (k - 1) * previous) / k);
    return value - previous;
  };
  std::vector<long double> nodes{0};
  for (int cell = 0; cell < 199; ++cell) {
    long double low = cell / 200.0L, high = (cell + 1) / 200.0L;
    if (difference(low) * difference(high) > 0) continue;
    for (int i = 0; i < 70; ++i)
      (difference(low) * difference((low + high) / 2) > 0 ? low : high) = (low + high) / 2;
    nodes.push_back(high);
  }
  nodes.push_back(1);
  const auto weight = [&](size_t i) {
    long double product = 1;
    for (size_t k = 0; k <= stages; ++k) product *= k == i ? 1 : nodes[i] - nodes[k];
    return product;
  };
  RadauRule rule{stages, {}, {}};
  for (size_t i = 1; i <= stages; ++i) {
    long double diagonal = 0;
    for (size_t j = 0; j <= stages; ++j) {
      if (j == i) continue;
      diagonal += 1 / (nodes[i] - nodes[j]);
      if (j > 0)
        rule.derivative[i - 1][j - 1] = static_cast<double>(weight(i) / weight(j) / (nodes[i] - nodes[j]));
    }
    rule.node[i - 1] = static_cast<double>(nodes[i]);
    rule.derivative[i - 1][i - 1] = static_cast<double>(diagonal);
  }
  return rule;
}

}  // namespace actuarium
