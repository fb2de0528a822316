// The (a, b, 1) class: a count whose positive masses are r times those of another, so that pgf - 1 is too.
#include "frequency/families.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

class ZeroModified final : public Count {
 public:
  ZeroModified(Ptr whole, double zero, double positive)
      : base(std::move(whole)),
        zero_(zero),
        positive_(positive),
        ratio_(positive / base->traits().positive_mass()) {
    const Traits& own = base->traits();
    traits_ = count_traits(zero > 0 ? 0 : own.first_positive, own.upper, log_probability(zero, positive),
                           own.mgf_limit);
    traits_.first_positive = own.first_positive;
  }

  // About its own mean. Where the base is nearly always 0 that would cancel, and the few masses are summed.
  [[nodiscard]] Cumulants cumulants(int order) const override {
    constexpr double few = 128;
    Cumulants central({ratio_ * base->mean()});
    if (order == 1) return central;
    const bool summed = ratio_ * base->value(Verb::sf, few) < negligible_mass;
    const Cumulants whole = moments_about(base->cumulants(order), 0);
    if (!summed && ratio_ > 2) {
      Cumulants raw;
      for (int k = 1; k <= order; ++k) raw[k] = ratio_ * whole[k];
      return from_raw_moments(raw);
    }
    const Cumulants moved = moments_about(base->cumulants(order), central.mean());
    for (int k = 2; k <= order && !summed; ++k)
      central[k] = ratio_ * moved[k] + (1 - ratio_) * std::pow(-central.mean(), k);
    for (double j = 0; summed && j <= std::min(few, traits_.upper); ++j) {
      const double mass = std::exp(log_mass(j));
      for (int k = 2; k <= order; ++k) central[k] += mass * std::pow(j - central.mean(), k);
    }
    return from_central_moments(central);
  }

  [[nodiscard]] Ptr thinned(double kept, double dropped) const override {
    Ptr fewer = base->thinned(kept, dropped);
    const double positive = ratio_ * fewer->traits().positive_mass();
    if (positive == 0) return make_poisson(0);
    const double zero =
        positive < 0.5 ? 1 - positive : std::exp(log_pgf(Spectrum(1, log_probability(dropped, kept))).re[0]);
    return with_mass_at_zero(fewer, dropped == 0 ? zero_ : zero, positive);
  }

  [[nodiscard]] Spectrum log_pgf(Spectrum log_z) const override {
    constexpr double log_moderate = 100;
    const size_t count = log_z.size();
    if (log_z.re[0] == -inf) return Spectrum(count, traits_.log_zero);
    const double real = base->log_pgf(Spectrum(1, log_z.re[0])).re[0];
    if (real == inf) return Spectrum(count, inf);
    if (real < log_moderate && ratio_ * std::expm1(real) > -0.5)
      return std::move(
          base->log_pgf(std::move(log_z)).apply(ComplexMap::expm1).scale(ratio_).apply(ComplexMap::log1p));
    Spectrum positive = log_positive_pgf(std::move(log_z));
    if (zero_ == 0) return positive;
    return log_of_sum(std::array{zero_, 1.0}, {Spectrum(count), std::move(positive)}, false);
  }
  [[nodiscard]] Spectrum log_positive_pgf(Spectrum log_z) const override {
    const bool no_zero =
        base->traits().log_zero == -inf ||
        base->log_pgf(Spectrum(1, log_z.re[0])).re[0] - base->traits().log_zero > log_beyond_rounding;
    return std::move((no_zero ? base->log_pgf(std::move(log_z)) : base->log_positive_pgf(std::move(log_z)))
                         .add(std::log(ratio_)));
  }
  [[nodiscard]] Spectrum pgf(Spectrum z) const override {
    return std::move(base->pgf_less_one(std::move(z)).scale(ratio_).add(1));
  }

  [[nodiscard]] double compound_work(double cells, const TableCost& claims) const override {
    return base->compound_work(cells, claims);
  }
  [[nodiscard]] Table compound_table(const Table& claims, size_t cells) const override {
    Table total = base->compound_table(claims, cells + claims.first), zero{0, {0}};
    for (double& mass : total.mass) mass *= ratio_;
    if (total.first == 0) total.mass[0] = 0;
    zero.mass[0] = claims.first > 0 ? zero_ : std::exp(log_pgf(Spectrum(1, std::log(claims.mass[0]))).re[0]);
    if (zero.mass[0] > 0) total.add(zero, 1);
    total.trim();
    return total;
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    if (level.above >= positive_) return traits_.lower;
    const double above = std::max(level.above / ratio_, least_probability);
    const double below = std::exp(base->traits().log_zero) + std::max(level.below - zero_, 0.0) / ratio_;
    return std::max(base->rough_quantile({below, above}), traits_.first_positive);
  }
  [[nodiscard]] double draw(Random& random) const override {
    constexpr double worth_rejecting = 0.05;
    if (base->traits().positive_mass() < worth_rejecting) return Law::draw(random);
    if (open_uniform(random) < zero_) return 0;
    double drawn = 0;
    while (drawn == 0) drawn = base->draw(random);
    return drawn;
  }

  const Ptr base;

 private:
  [[nodiscard]] double log_mass(double k) const override {
    return k == 0 ? traits_.log_zero : base->log_mass(k) + std::log(ratio_);
  }
  [[nodiscard]] Tails tails(double k) const override {
    if (k == 0) return {zero_, positive_, traits_.log_zero, log_probability(positive_, zero_)};
    const Tails own = base->tails(k);
    const double upper = ratio_ * own.upper, log_zero = base->traits().log_zero;
    // The base's mass from 1 to k, from the side on which it cancels less.
    const double log_between = own.lower > 0.5 ? std::log(base->traits().positive_mass() - own.upper)
                               : log_zero == -inf
                                   ? own.log_lower
                                   : own.log_lower + log_complement(std::min(log_zero - own.log_lower, 0.0));
    const double log_lower =
        upper < 0.5 ? std::log1p(-upper) : log_add(traits_.log_zero, std::log(ratio_) + log_between);
    const double lower = upper < 0.5 ? 1 - upper : std::exp(log_lower);
    return {lower, upper, log_lower, upper < 0.5 ? std::log(ratio_) + own.log_upper : std::log1p(-lower)};
  }
  [[nodiscard]] double excess(double k) const override { return ratio_ * base->excess(k); }
  [[nodiscard]] double partial_mean(double k) const override { return ratio_ * base->partial_mean(k); }
  [[nodiscard]] Range range(double log_least) const override {
    const Range own = base->range(log_least - std::log(ratio_));
    return {zero_ > 0 ? 0 : std::max(own.first, traits_.lower), std::max(own.last, traits_.first_positive)};
  }

  double zero_, positive_, ratio_;
};

}  // namespace

Count::Ptr with_mass_at_zero(const Count::Ptr& count, double zero, double positive) {
  const auto* modified = dynamic_cast<const ZeroModified*>(count.get());
  return std::make_shared<ZeroModified>(modified == nullptr ? count : modified->base, zero, positive);
}

// Fisher's limit of the negative binomial count given that it is positive. At this size they agree to
// rounding.
Count::Ptr make_logarithmic(double p) {
  constexpr double size = 0x1p-64;
  return with_mass_at_zero(make_negative_binomial(size * p / (1 - p), size), 0, 1);
}

}  // namespace actuarium
