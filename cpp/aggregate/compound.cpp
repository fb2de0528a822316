#include <stdexcept>
#include <utility>

#include "aggregate/lattice/rounded.hpp"
#include "aggregate/simd/bessel.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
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
    if (!exact && tolerance >= 3e-7) observed_ = dynamic_cast<const Atoms*>(amount_.get());
    if (observed_ != nullptr) search_terms_ = 32768;
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    const Traits& claim = amount_->traits();
    if (plain(verb) == Verb::pdf && count_->is_poisson() && claim.exponentials) {
      // A mixture of exponentials has its smallest rate as its hazard at 0 only if it has no other.
      const double mean = paying_->mean(), rate = claim.mgf_limit;
      if (std::abs(amount_->value(Verb::pdf, 0) / claim.positive_mass() / rate - 1) < 1e-13 &&
          std::abs(amount_->mean() / claim.positive_mass() * rate - 1) < 1e-14) {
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

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    const Estimate coarse = Total::quantile(level);
    if (observed_ == nullptr || coarse.error <= traits_.tolerance * coarse.value ||
        !(coarse.error < coarse.value))
      return coarse;
    const Estimate fine =
        rounded_quantile(*count_, observed_->spikes(), level, coarse.value + coarse.error, traits_.tolerance);
    return fine.error < coarse.error ? fine : coarse;
  }

  [[nodiscard]] double draw(Random& random) const override {
    const bool nested = dynamic_cast<const Total*>(amount_.get()) != nullptr;
    if (count_->mean() > (nested ? 4 : 200)) return Law::draw(random);
    checkpoint();
    Accumulator sum;
    for (auto left = static_cast<size_t>(count_->draw(random)); left > 0; --left) {
      sum.add(amount_->draw(random));
      if (left % 65536 == 0) checkpoint();
    }
    return traits_.unit > 0 ? std::round(sum.value() / traits_.unit) * traits_.unit : sum.value();
  }

  // The largest claim to be expected at this level, beside a normal total of the claims below it.
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    const double n = count_->mean(), positive = amount_->traits().positive_mass();
    const double big = amount_->rough_quantile(
        Level::from_above(std::max(std::min({level.above / n, 0.5 / n, 0.5 * positive}), 1e-300)));
    constexpr size_t points = 32;
    std::array<double, points> x{}, tail{}, errors{};
    x[0] = big * 0.86;
    for (size_t i = 1; i < points; ++i) x[i] = x[i - 1] / 1.35;
    amount_->evaluate(Verb::sf, x, tail, errors);
    double second = 0;
    for (size_t i = 0; i < points; ++i) second += 0.6 * tail[i] * square(x[i] / big);
    const double mean = amount_->value(Verb::limited_mean, big), spread = square(mean / big);
    const double deviation =
        big *
        std::sqrt(n * (std::max(second - spread, 0.0) + spread * std::max(1 + count_->contagion() * n, 0.0)));
    const double z = normal_quantile(level.below, level.above), centre = n * mean,
                 room = centre - traits_.lower;
    const double guess = z > 0 ? centre + std::hypot(big * std::min(z, 1.0), z * deviation)
                               : traits_.lower + room * std::exp(z * deviation / room);
    return std::isnan(guess) ? big : std::clamp(guess, traits_.first_positive, traits_.upper);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return count_->log_pgf(amount_->log_transform(contour));
  }

  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override {
    if (traits_.log_zero == -inf) return log_transform(contour);
    Spectrum real = log_transform(contour.real_point());
    if (!(real.re[0] - traits_.log_zero < 40)) return contour.count == 1 ? real : log_transform(contour);
    Spectrum claim = amount_->log_positive_transform(contour);
    claim.add(-std::log(amount_->traits().positive_mass()));
    return paying_->log_positive_pgf(std::move(claim));
  }

  // With j paying claims that are all atoms, or with one more that is not.
  [[nodiscard]] SharpPart sharp_part(Effort& effort) const override {
    const SharpPart claim = amount_->sharp_part(effort);
    const double positive = amount_->traits().positive_mass();
    Spikes step, power{{0}, {1}}, atoms, shifts;
    step.append(claim.atoms.without_zero(), 1 / positive);
    const double unit = step.size() > 0 ? common_unit(step.at) : 0;
    for (double j = 0; power.size() > 0 && j <= paying_->traits().upper; ++j) {
      atoms.append(power, paying_->value(Verb::pmf, j));
      shifts.append(power, (j + 1) * paying_->value(Verb::pmf, j + 1) / positive);
      if (paying_->value(Verb::sf, j) * power.total() < 1e-40) break;
      power = j == 0 ? step : convolve(power, step, effort);
      for (double& at : power.at) at = unit > 0 ? std::round(at / unit) * unit : at;
    }
    atoms.tidy();
    shifts.tidy();
    Effort last{effort.each, effort.each * claim.terms.size()};
    return {std::move(atoms), convolve(claim.terms, shifts, last)};
  }

  [[nodiscard]] double first_revival(double beyond) const override { return amount_->first_revival(beyond); }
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
  [[nodiscard]] double log_pgf(double log_z) const { return count_->log_pgf(Spectrum(1, log_z)).re[0]; }

  [[nodiscard]] TableCost count_table_cost() const override {
    const TableCost claim = amount_->table_cost();
    if (!claim.affordable() || (mean() - traits_.lower) / traits_.unit > 0x1p24) return no_table;
    const double last = std::min(chernoff_edge(*this, 1, 750).edge, traits_.upper);
    const double cells = std::ceil((last - traits_.lower) / traits_.unit) + 2;
    return {cells, cells, claim.work + cells * (count_->compound_work(cells, claim) + 400)};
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
  const Atoms* observed_ = nullptr;  // the amount, if rounding it can meet the tolerance
};

// A rare slow exponential rules the far tail, yet is lost in the rounding of the whole transform.
// The years with such a claim are therefore a total of their own. Null if there is no such term.
LawPtr split_at_rare_claims(double mean, const Mixture& claims, double tolerance) {
  const auto rate = [](const LawPtr& part) { return part->traits().mgf_limit; };
  const auto slowest = std::ranges::min_element(claims.parts(), {}, rate) - claims.parts().begin();
  const LawPtr& slow = claims.parts()[slowest];
  std::vector<double> weights = claims.weights();
  const double weight = std::exchange(weights[slowest], 0), rare_mean = mean * weight;
  if (rare_mean > 1e-2 || weight * slow->mean() > 1e-2 * claims.mean() || rare_mean < 1e-250) return nullptr;
  tolerance = std::min(tolerance, exact_tolerance);
  const LawPtr usual = make_compound(make_poisson(mean * accurate_sum(weights)),
                                     make_mixture(weights, claims.parts()), tolerance);
  const LawPtr rare = make_compound(make_poisson(rare_mean), slow, tolerance);
  const double chance = rare->traits().positive_mass();
  return make_mixture(std::array{1 - chance, chance},
                      std::array{usual, make_sum(std::array{usual, make_positive_part(rare)}, tolerance)});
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
    return mixture->mapped([&](const LawPtr& part) { return make_compound(part, amount, tolerance); });
  }
  if (const auto* total = dynamic_cast<const Total*>(count.get())) {
    if (LawPtr split = total->as_count_of(amount, tolerance)) return split;
  }
  auto tabled = std::dynamic_pointer_cast<const Atoms>(count);
  if (!tabled && count->table_cost().affordable())
    tabled = make_lattice(count->tabulate(), number.unit, true, Untruncated::of(number));
  if (!tabled || tabled->spikes().at.back() - number.lower > 0x1p24) {
    throw std::invalid_argument("a count given by its masses may span at most 16,777,216 values");
  }
  // A mixture of fixed numbers of claims can use tables, and gives empty cells exactly.
  const Spikes& numbers = tabled->spikes();
  if (numbers.size() > 32 || std::isinf(tabled->traits().upper))
    return make_tabled_compound(tabled, amount, tolerance);
  std::vector<LawPtr> sums;
  sums.reserve(numbers.size());
  for (const double claims : numbers.at)
    sums.push_back(make_compound(make_binomial(claims, 1), amount, tolerance));
  return make_mixture(numbers.mass, sums);
}

}  // namespace actuarium
