// E X^n of any law. Up to the fifth it comes from the cumulants. Beyond that, a law made from others combines
// their moments, in sums of positive terms; a discrete law sums its masses; and any other integrates its
// tails.
#include "law/atoms.hpp"
#include "law/quadrature.hpp"

namespace actuarium {
namespace {

// The terms E X^k / k! of a law's mgf, with their largest relative error.
struct MomentSeries {
  std::vector<long double> terms;
  double error = 0;

  static MomentSeries of_zero(int order) {
    MomentSeries series{std::vector<long double>(order + 1)};
    series.terms[0] = 1;
    return series;
  }

  static MomentSeries of(const Law& law, int order) {
    MomentSeries series = of_zero(order);
    long double factorial = 1;
    for (int k = 1; k <= order; ++k) {
      const Estimate moment = law.raw_moment(k);
      factorial *= k;
      series.terms[k] = moment.value / factorial;
      series.error = std::max(series.error, relative_error(Verb::stop_loss, moment));
    }
    return series;
  }

  [[nodiscard]] MomentSeries times(const MomentSeries& other) const {
    MomentSeries product{std::vector<long double>(terms.size()), error + other.error};
    for (size_t i = 0; i < terms.size(); ++i) {
      for (size_t j = 0; i + j < terms.size() && terms[i] != 0; ++j)
        product.terms[i + j] += terms[i] * other.terms[j];
    }
    return product;
  }

  // That of N copies: the sum over j of E C(N, j) times (mgf - 1)^j.
  [[nodiscard]] MomentSeries compounded(const std::vector<long double>& choices) const {
    MomentSeries excess = *this, power = of_zero(static_cast<int>(terms.size()) - 1), sum = power;
    excess.terms[0] = 0;
    for (size_t j = 1; j < terms.size(); ++j) {
      power = power.times(excess);
      for (size_t k = j; k < terms.size(); ++k) sum.terms[k] += choices[j] * power.terms[k];
    }
    sum.error = power.error;
    return sum;
  }

  [[nodiscard]] Estimate last() const {
    long double moment = terms.back();
    for (size_t k = 2; k < terms.size(); ++k) moment *= static_cast<long double>(k);
    const double value = moment <= largest ? static_cast<double>(moment) : inf;
    return {value, weighted(error, value)};
  }
};

// Adds weight C(n, j) p^j to each choices[j].
void add_choices(double n, double p, long double weight, std::vector<long double>& choices) {
  for (size_t j = 0; j < choices.size() && weight != 0; ++j) {
    choices[j] += weight;
    weight *= (n - static_cast<double>(j)) * p / static_cast<double>(j + 1);
  }
}

std::optional<PointMasses> masses_of(const Law& law) {
  if (const auto* atoms = dynamic_cast<const Atoms*>(&law)) return atoms->points();
  if (law.traits().unit == 0 || !law.table_cost().affordable()) return std::nullopt;
  return make_lattice(law.tabulate(), law.traits().unit, false)->points();
}

std::optional<Estimate> moment_from_parts(const Structure& structure, int order) {
  using Kind = Structure::Kind;
  if (structure.kind == Kind::mixture) {
    Estimate sum;
    for (size_t i = 0; i < structure.parts.size(); ++i) {
      const auto [value, error] = structure.parts[i]->raw_moment(order);
      sum = {sum.value + structure.weights[i] * value, sum.error + structure.weights[i] * error};
    }
    return sum;
  }
  if (structure.kind == Kind::compound) {
    const std::optional<PointMasses> counts = masses_of(*structure.count);
    if (!counts) return std::nullopt;
    std::vector<long double> choices(order + 1);
    for (size_t i = 0; i < counts->size(); ++i) add_choices(counts->at[i], 1, counts->mass[i], choices);
    return MomentSeries::of(*structure.parts[0], order).compounded(choices).last();
  }
  if (structure.kind != Kind::sum && structure.kind != Kind::risks) return std::nullopt;
  MomentSeries sum = MomentSeries::of_zero(order);
  for (const LawPtr& part : structure.parts) sum = sum.times(MomentSeries::of(*part, order));
  for (const auto& [amount, q, copies] : structure.risks) {
    MomentSeries fixed = MomentSeries::of_zero(order);
    for (int k = 1; k <= order; ++k) fixed.terms[k] = fixed.terms[k - 1] * amount / k;
    std::vector<long double> choices(order + 1);
    add_choices(copies, q, 1, choices);
    sum = sum.times(fixed.compounded(choices));
    checkpoint();
  }
  return sum.last();
}

}  // namespace

Estimate Law::raw_moment(int order) const {
  if (order >= traits_.tail_index) return {inf};
  if (order <= highest_cumulant) {
    const Cumulants moments = moments_about(cumulants(order), 0);
    return {moments[order], std::isinf(moments[order]) ? 0 : moments.error * std::abs(moments[order])};
  }
  if (const auto combined = moment_from_parts(structure(), order)) return *combined;
  if (const auto points = masses_of(*this)) {
    Accumulator sum;
    for (size_t i = 0; i < points->size(); ++i) sum.add(points->mass[i] * std::pow(points->at[i], order));
    return {sum.value()};
  }
  const double start = std::max(traits_.lower, 0.0);
  const Estimate right = integrate(*this, {Verb::sf, start, traits_.upper, 0, 0, order - 1});
  const Estimate left = integrate(*this, {Verb::cdf, traits_.lower, 0, 0, 0, order - 1});
  return {std::pow(start, order) + order * (right.value + (order % 2 == 0 ? left.value : -left.value)),
          order * (right.error + left.error)};
}

}  // namespace actuarium
