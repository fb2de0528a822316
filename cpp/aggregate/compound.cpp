// S = X_1 + ... + X_N, whose transform is the count's pgf at the claim's transform (Feller II, XIII.5).
#include <stdexcept>
#include <utility>

#include "aggregate/simd/bessel.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "law/chernoff.hpp"
#include "severity/mixture.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

class Compound final : public Total {
 public:
  Compound(Count::Ptr count, LawPtr amount, double tolerance)
      : count_(std::move(count)), amount_(std::move(amount)) {
    const Traits& claim = amount_->traits();
    paying_ =
        claim.log_zero == -inf ? count_ : count_->thinned(claim.positive_mass(), std::exp(claim.log_zero));
    const bool exact = claim.declared_lattice || (claim.exponentials && count_->is_poisson());
    traits_ = compound_traits(*count_, claim, paying_->traits().log_zero,
                              exact ? std::min(tolerance, exact_tolerance) : tolerance);
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    const Traits& claim = amount_->traits();
    if (plain(verb) == Verb::pdf && count_->is_poisson() && claim.exponentials) {
      // A mixture of exponentials has its smallest rate as its hazard at 0 only if it has no other.
      // These allow for the rounding of the density's closed form, and of the mean's.
      constexpr double density_rounding = 1e-13, mean_rounding = 1e-14;
      const double mean = paying_->mean(), rate = claim.mgf_limit;
      if (std::abs(amount_->value(Verb::pdf, 0) / claim.positive_mass() / rate - 1) < density_rounding &&
          std::abs(amount_->mean() / claim.positive_mass() * rate - 1) < mean_rounding) {
        bessel_kernels().density(mean, rate, is_log(verb), x.data(), out.data(), x.size());
        return;
      }
    }
    Total::evaluate(verb, x, out, error);
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    return compose(count_->cumulants(order),
                   order == 1 ? amount_->first_cumulant() : amount_->cumulants(order));
  }

  [[nodiscard]] Structure structure() const override {
    return {.kind = Structure::Kind::compound, .parts = {amount_}, .count = count_};
  }

  [[nodiscard]] double draw(Random& random) const override {
    return draw_compound(*count_, *amount_, random);
  }

  // A blend of the two classical approximations, which needs no moment. A heavy tail's quantile is about the
  // mean plus the largest claim to be expected at this level (the single-loss approximation of Bocker and
  // Kluppelberg 2005). A light tail's is normal. So claims are capped at that largest one, their total is
  // taken as normal, and the two distances from its mean add in quadrature. Below the mean the distance is
  // taken on a log scale, which keeps the guess inside the support.
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    const double n = count_->mean(), positive = amount_->traits().positive_mass();
    // The cap is never below the median of the largest claim, nor below that of the positive claims.
    const double cap = amount_->rough_quantile(
        Level::from_above(std::max(std::min({level.above / n, 0.5 / n, 0.5 * positive}), least_probability)));
    const double mean = amount_->value(Verb::limited_mean, cap), squared_mean = square(mean / cap);
    const double claim_variance = std::max(capped_second_moment(cap) - squared_mean, 0.0);
    const double dispersion = std::max(1 + count_->contagion() * n, 0.0);
    const double deviation = cap * std::sqrt(n * (claim_variance + squared_mean * dispersion));
    const double z = normal_quantile(level.below, level.above), centre = n * mean,
                 room = centre - traits_.lower;
    const double guess = z > 0 ? centre + std::hypot(cap * std::min(z, 1.0), z * deviation)
                               : traits_.lower + room * std::exp(z * deviation / room);
    return std::isnan(guess) ? cap : std::clamp(guess, traits_.first_positive, traits_.upper);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return count_->log_pgf(amount_->log_transform(contour));
  }

  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override {
    if (traits_.log_zero == -inf) return log_transform(contour);
    Spectrum real = log_transform(contour.real_point());
    if (!(real.re[0] - traits_.log_zero < log_beyond_rounding))
      return contour.count == 1 ? real : log_transform(contour);
    Spectrum claim = amount_->log_positive_transform(contour);
    claim.add(-std::log(amount_->traits().positive_mass()));
    return paying_->log_positive_pgf(std::move(claim));
  }

  // With j paying claims that are all atoms, or with one more that is not.
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    const SingularPart claim = amount_->singular_part(budget);
    const double positive = amount_->traits().positive_mass();
    PointMasses step, power{{0}, {1}}, atoms, shifts;
    step.append(claim.atoms.without_zero(), 1 / positive);
    const double unit = step.size() > 0 ? common_unit(step.at) : 0;
    for (double j = 0; power.size() > 0 && j <= paying_->traits().upper; ++j) {
      atoms.append(power, paying_->value(Verb::pmf, j));
      shifts.append(power, (j + 1) * paying_->value(Verb::pmf, j + 1) / positive);
      if (paying_->value(Verb::sf, j) * power.total() < negligible_mass) break;
      power = j == 0 ? step : convolve(power, step, budget);
      for (double& at : power.at) at = unit > 0 ? std::round(at / unit) * unit : at;
    }
    atoms.tidy();
    shifts.tidy();
    PairBudget last{budget.each, budget.each * claim.terms.size()};
    return {std::move(atoms), convolve(claim.terms, shifts, last)};
  }

  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    return amount_->first_secondary_peak(beyond);
  }
  [[nodiscard]] double smooth_above(double beyond) const override {
    return paying_->smooth_above(beyond) * amount_->smooth_above(beyond);
  }
  [[nodiscard]] double log_modulus_bound(const Band& band) const override {
    return log_pgf(amount_->log_modulus_bound(band));
  }

  [[nodiscard]] LawPtr as_count_of(const LawPtr& amount, double tolerance) const override {
    return make_compound(count_, make_compound(amount_, amount, tolerance), tolerance);
  }

  [[nodiscard]] Table tabulate() const override {
    return count_->compound_table(amount_->tabulate(), static_cast<size_t>(table_cost().cells));
  }

 private:
  // E min(X / cap, 1)^2, which is the integral of 2 (x / cap)^2 sf(x) over log x, by the midpoint rule.
  [[nodiscard]] double capped_second_moment(double cap) const {
    // The nodes span four decades. The first is 1 / sqrt(ratio) of the cap, and the weight is 2 log(ratio).
    constexpr size_t nodes = 32;
    constexpr double ratio = 1.35, first_node = 0.86, weight = 0.6;
    std::array<double, nodes> x{cap * first_node}, tail{}, errors{};
    for (size_t i = 1; i < nodes; ++i) x[i] = x[i - 1] / ratio;
    amount_->evaluate(Verb::sf, x, tail, errors);
    double moment = 0;
    for (size_t i = 0; i < nodes; ++i) moment += weight * tail[i] * square(x[i] / cap);
    return moment;
  }

  [[nodiscard]] double log_pgf(double log_z) const { return count_->log_pgf(Spectrum(1, log_z)).re[0]; }

  [[nodiscard]] TableCost count_table_cost() const override {
    const TableCost claim = amount_->table_cost();
    if (!claim.affordable() || (mean() - traits_.lower) / traits_.unit > most_table_cells) return no_table;
    // Every mass beyond this depth underflows.
    constexpr double depth = 750;
    const double last = std::min(chernoff_edge(*this, 1, depth).edge, traits_.upper);
    const double cells = std::ceil((last - traits_.lower) / traits_.unit) + 2;
    return {cells, cells, claim.work + cells * (count_->compound_work(cells, claim) + work_per_table_cell)};
  }

  [[nodiscard]] double log_at_start(Verb verb) const override {
    const Traits& claim = amount_->traits();
    const double density = amount_->value(verb, claim.first_positive);
    if (traits_.lower == 0) {
      const double single = paying_->value(Verb::logpmf, 1);
      return single == -inf ? single : single - std::log(claim.positive_mass()) + density;
    }
    const double others = amount_->value(Verb::logpmf, claim.lower);
    const double fewest = count_->traits().lower, log_fewest = count_->value(Verb::logpmf, fewest);
    if (verb == Verb::logpmf) return log_fewest + fewest * others;
    return others == -inf ? others : log_fewest + std::log(fewest) + (fewest - 1) * others + density;
  }

  Count::Ptr count_, paying_;
  LawPtr amount_;
};

// A Poisson total that is evaluated as a mixture. What acts on its claims still finds them.
class SplitCompound final : public Mixture {
 public:
  SplitCompound(std::vector<double> weights, std::vector<LawPtr> totals, Structure whole)
      : Mixture(std::move(weights), std::move(totals)), whole_(std::move(whole)) {}

  [[nodiscard]] Structure structure() const override { return whole_; }

 private:
  Structure whole_;
};

// A rare slow exponential rules the far tail, yet is lost in the rounding of the whole transform.
// The years with such a claim are therefore a total of their own. Null if there is no such term.
LawPtr split_at_rare_claims(double mean, const Mixture& claims, double tolerance) {
  const auto rate = [](const LawPtr& part) { return part->traits().mgf_limit; };
  const auto slowest = std::ranges::min_element(claims.parts(), {}, rate) - claims.parts().begin();
  const LawPtr& slow = claims.parts()[slowest];
  std::vector<double> weights = claims.weights();
  const double weight = std::exchange(weights[slowest], 0), rare_mean = mean * weight;
  // A term is rare if it has under this share of the years and of the mean. Under `least_mean`, the transform
  // of its positive part would underflow.
  constexpr double rare_share = 1e-2, least_mean = 1e-250;
  if (rare_mean > rare_share || weight * slow->mean() > rare_share * claims.mean() || rare_mean < least_mean)
    return nullptr;
  tolerance = std::min(tolerance, exact_tolerance);
  const LawPtr usual = make_compound(make_poisson(mean * accurate_sum(weights)),
                                     make_mixture(weights, claims.parts()), tolerance);
  const LawPtr rare = make_compound(make_poisson(rare_mean), slow, tolerance);
  const double chance = rare->traits().positive_mass();
  return std::make_shared<SplitCompound>(
      std::vector{1 - chance, chance},
      std::vector{usual, make_sum(std::array{usual, make_positive_part(rare)}, tolerance)},
      Structure{.kind = Structure::Kind::compound,
                .parts = {claims.shared_from_this()},
                .count = make_poisson(mean)});
}

}  // namespace

LawPtr make_compound(const LawPtr& count, const LawPtr& amount, double tolerance) {
  const Traits& number = count->traits();
  if (number.upper == 0) return make_constant(0);
  if (amount->traits().upper == 0) return amount;
  if (!number.discrete || number.unit == 0 || number.unit != std::round(number.unit)) {
    throw std::invalid_argument("count must be a distribution on the whole numbers");
  }
  if (number.lower == 1 && number.upper == 1) return amount;
  if (number.lower == number.upper && amount->traits().lower == amount->traits().upper) {
    return make_constant(number.lower * amount->traits().lower);
  }
  if (auto family = std::dynamic_pointer_cast<const Count>(count)) {
    const auto* terms = dynamic_cast<const Mixture*>(amount.get());
    if (terms != nullptr && terms->traits().exponentials && family->is_poisson()) {
      if (LawPtr split = split_at_rare_claims(family->mean(), *terms, tolerance)) return split;
    }
    return std::make_shared<Compound>(std::move(family), amount, tolerance);
  }
  if (const auto* mixture = dynamic_cast<const Mixture*>(count.get())) {
    std::vector<LawPtr> totals;
    for (const LawPtr& part : mixture->parts()) totals.push_back(make_compound(part, amount, tolerance));
    return make_mixed_total(mixture->weights(), totals);
  }
  if (const auto* total = dynamic_cast<const Total*>(count.get())) {
    if (LawPtr split = total->as_count_of(amount, tolerance)) return split;
  }
  auto tabled = std::dynamic_pointer_cast<const Atoms>(count);
  if (!tabled && count->table_cost().affordable())
    tabled = make_lattice(count->tabulate(), number.unit, true, Untruncated::of(number));
  if (!tabled || tabled->points().at.back() - number.lower > most_table_cells) {
    throw std::invalid_argument("a count given by its masses may span at most 16,777,216 values");
  }
  // A mixture of fixed numbers of claims can use tables, and gives empty cells exactly.
  // Each has a series of its own, so there must be few.
  constexpr size_t most_fixed_numbers = 32;
  const PointMasses& numbers = tabled->points();
  // The lattice route does better with all the numbers at once.
  constexpr double small_table = 1e4;
  const Traits& claim = amount->traits();
  const bool for_lattice = !claim.smooth && !claim.declared_lattice &&
                           amount->table_cost().cells * numbers.at.back() > small_table;
  if (numbers.size() > most_fixed_numbers || std::isinf(tabled->traits().upper) ||
      (for_lattice && numbers.size() > 2))
    return make_tabled_compound(tabled, amount, tolerance);
  std::vector<LawPtr> sums;
  sums.reserve(numbers.size());
  for (const double claims : numbers.at)
    sums.push_back(make_compound(make_binomial(claims, 1), amount, tolerance));
  return make_mixed_total(numbers.mass, sums);
}

}  // namespace actuarium
