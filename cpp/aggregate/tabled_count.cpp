// A total whose count is known only by its masses.
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

class TabledCompound final : public Total {
 public:
  TabledCompound(std::shared_ptr<const Atoms> count, LawPtr amount, double tolerance)
      : count_(std::move(count)), amount_(std::move(amount)) {
    const Traits& claim = amount_->traits();
    traits_ = compound_traits(*count_, claim, count_->log_mgf(claim.log_zero), tolerance);
    // A count of Panjer's class with the same mean and variance gives the rough quantiles.
    // Nearer to Poisson's variance than this, a binomial law would need too many trials.
    constexpr double underdispersed = 0.99;
    const Cumulants k = count_->cumulants(2);
    const double trials = std::ceil(k.mean() * k.mean() / (k.mean() - k.variance()));
    const LawPtr alike =
        k.variance() < underdispersed * k.mean()
            ? make_binomial(trials, std::min(k.mean() / trials, 1.0))
            : make_negative_binomial(k.mean(), k.mean() * k.mean() / std::max(k.variance() - k.mean(), 0.0));
    alike_ = make_compound(alike, amount_, tolerance);
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    return compose(count_->cumulants(order), amount_->cumulants(order));
  }
  [[nodiscard]] Structure structure() const override {
    return {.kind = Structure::Kind::compound, .parts = {amount_}, .count = count_};
  }
  [[nodiscard]] double draw(Random& random) const override {
    return draw_compound(*count_, *amount_, random);
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return alike_->rough_quantile(level);
  }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return log_pgf(amount_->log_transform(contour), 0);
  }
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override {
    if (amount_->traits().log_zero > -inf) return Law::log_positive_transform(contour);
    return log_pgf(amount_->log_transform(contour), count_->points().count_to(0));
  }

  // The fewest claims make the largest jumps.
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    // Totals of more claims than this leave jumps that are too small to be worth listing.
    constexpr double most_claims = 64;
    SingularPart sum;
    const auto& [numbers, masses] = count_->points();
    for (size_t i = 0; i < numbers.size() && numbers[i] <= most_claims; ++i)
      sum.append(fixed(numbers[i])->singular_part(budget), masses[i]);
    sum.atoms.tidy();
    return sum;
  }

  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    return amount_->first_secondary_peak(beyond);
  }
  [[nodiscard]] double smooth_above(double beyond) const override {
    return count_->quantile(Level::from_above(negligible_tail)).value * amount_->smooth_above(beyond);
  }
  [[nodiscard]] double log_modulus_bound(const Band& band) const override {
    return count_->log_mgf(amount_->log_modulus_bound(band));
  }

 private:
  [[nodiscard]] LawPtr fixed(double claims) const {
    return make_compound(make_binomial(claims, 1), amount_, traits_.tolerance);
  }

  // Horner's rule over the counts that matter, on the unit circle, with the real point's weights.
  [[nodiscard]] Spectrum log_pgf(Spectrum log_z, size_t first) const {
    const auto& [numbers, masses] = count_->points();
    const double real = log_z.re[0];
    const Spectrum whole = std::isfinite(real) ? count_->log_transform({-real})
                                               : Spectrum(1, real > 0 ? inf : count_->traits().log_zero);
    if (!std::isfinite(whole.re[0]) || !std::isfinite(real))
      return Spectrum(log_z.size(), first > 0 && real < 0 ? -inf : whole.re[0]);
    const double level = first > 0 ? count_->log_positive_transform({-real}).re[0] : whole.re[0];
    Spectrum sum(log_z.size(), level);
    sum.noise = whole.noise + log_z.noise * count_->mean();
    if (log_z.size() == 1) return sum;

    // Thousands of lighter terms together stay below rounding.
    constexpr double least_log_weight = -48;
    std::vector<double> weights;
    double lowest = inf;
    for (size_t i = first; i < numbers.size(); ++i) {
      const double log_weight = std::log(masses[i]) + numbers[i] * real - level;
      if (log_weight < least_log_weight) continue;
      lowest = std::min(lowest, numbers[i]);
      weights.resize(static_cast<size_t>(numbers[i] - lowest) + 1);
      weights.back() = std::exp(log_weight);
    }
    Spectrum z = log_z.add(-real);
    z.apply(ComplexMap::exp);
    parallel_blocks(z.size(), 256, [&](size_t begin, size_t end) {
      spectral_kernels().power_series(weights.data(), weights.size(), &z.re[begin], &z.im[begin],
                                      end - begin);
    });
    sum.re = std::move(z.re);
    sum.im = std::move(z.im);
    sum.noise += epsilon * (4 + std::sqrt(static_cast<double>(weights.size())) + std::abs(level));
    log_z.noise = 0;
    sum.apply(ComplexMap::log).add(level).add(log_z, lowest);
    return sum;
  }

  [[nodiscard]] TableCost count_table_cost() const override { return no_table; }

  [[nodiscard]] double log_at_start(Verb verb) const override {
    double log = -inf;
    const auto& [numbers, masses] = count_->points();
    for (size_t i = count_->points().count_to(0); i < numbers.size(); ++i) {
      log = log_add(log, std::log(masses[i]) + fixed(numbers[i])->value(verb, traits_.first_positive));
      if (amount_->traits().log_zero == -inf) break;
    }
    return log;
  }

  std::shared_ptr<const Atoms> count_;
  LawPtr amount_, alike_;
};

}  // namespace

LawPtr make_tabled_compound(std::shared_ptr<const Atoms> count, const LawPtr& amount, double tolerance) {
  return std::make_shared<TabledCompound>(std::move(count), amount, tolerance);
}

}  // namespace actuarium
