// Pearson's curves. For the standardised variable, mirrored so that its skewness is not negative,
// f' / f = -(A z + b1) / Q(z) with Q(z) = b0 + b1 z + b2 z^2. The roots of Q settle the type.
#include "experience/pearson.hpp"

#include <stdexcept>

#include "law/atoms.hpp"
#include "law/quantile.hpp"
#include "support/numeric.hpp"
#include "support/panels.hpp"

namespace actuarium {
namespace {

class Pearson final : public PointwiseLaw {
 public:
  Pearson(double mean, double deviation, double skewness, double kurtosis)
      : mean_(mean),
        scale_(skewness < 0 ? -deviation : deviation),
        skewness_(std::abs(skewness)),
        kurtosis_(kurtosis),
        b0_(12 + 4 * kurtosis - 3 * square(skewness)),
        b1_(skewness_ * (kurtosis + 6)),
        b2_(2 * kurtosis - 3 * square(skewness)),
        stein_(6 * (kurtosis + 2 - square(skewness))) {
    const double discriminant = b1_ * b1_ - 4 * b0_ * b2_;
    if (skewness_ < 1e-11 && std::abs(kurtosis) < 1e-11) {
      kind_ = Kind::normal;
    } else if (std::abs(b2_) < 1e-13) {
      kind_ = Kind::gamma;
      near_ = -b0_ / b1_;
      a_ = near_ * near_;
    } else if (discriminant <= 1e-13 * b1_ * b1_) {
      root_ = std::sqrt(std::max(-discriminant, 1e-13 * b1_ * b1_));
      log_scale_ = -log_add(log_area(0, 1), log_area(0, -1));
    } else {
      kind_ = b2_ < 0 ? Kind::beta : Kind::beta_prime;
      root_ = std::sqrt(discriminant);
      near_ = -2 * b0_ / (b1_ + root_);
      far_ = -(b1_ + root_) / (2 * b2_);
      a_ = -stein_ * near_ / root_;
      b_ = b2_ < 0 ? stein_ * far_ / root_ : stein_ / b2_ + 1;
    }
    const double start = mean + scale_ * near_, end = mean + scale_ * (kind_ == Kind::beta ? far_ : inf);
    traits_ = continuous_traits({.lower = std::min(start, end),
                                 .upper = std::max(start, end),
                                 .mgf_limit = inf,
                                 .tolerance = exact_tolerance});
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override {
    return Cumulants(
        {mean_, square(scale_), skewness_ * scale_ * square(scale_), kurtosis_ * square(square(scale_))});
  }

  // The fourth moment bounds the lower tail.
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    if (level.tail() == 0) return {level.upper() ? traits_.upper : traits_.lower};
    const double deviation = std::abs(scale_),
                 floor = mean_ - 2 * deviation * std::pow((kurtosis_ + 3) / level.below, 0.25);
    const auto [x, error] = find_quantile(*this, level, std::max(traits_.lower, floor),
                                          mean_ + deviation * normal_quantile(level.below, level.above));
    return {x, error < 1e-11 * deviation ? 0 : error};
  }

  [[nodiscard]] Spectrum log_transform(const Contour& /*contour*/) const override {
    throw std::invalid_argument("the mgf of a Pearson curve is not available");
  }

 private:
  enum class Kind : std::uint8_t { normal, gamma, beta, beta_prime, no_roots };

  // The beta variable, and 1 less it.
  [[nodiscard]] std::array<double, 2> shares(double z) const {
    const double above = std::max(z - near_, 0.0),
                 rest = kind_ == Kind::beta ? std::max(far_ - z, 0.0) : near_ - far_;
    return {above / (above + rest), rest / (above + rest)};
  }

  [[nodiscard]] double log_density(double z) const {
    if (kind_ == Kind::normal) return -z * z / 2 - log_sqrt_2pi;
    if (kind_ == Kind::no_roots) {
      const double angle = std::atan2(z * root_, 2 * b0_ + b1_ * z), power = stein_ / (2 * b2_);
      return log_scale_ - (power + 1) * std::log1p(std::max(z * (b1_ + b2_ * z) / b0_, epsilon - 1)) +
             2 * power * b1_ * angle / root_;
    }
    const double above = std::max(z - near_, 1e-300);
    if (kind_ == Kind::gamma) return log_poisson_term(a_, -near_ * above) + std::log(a_ / above);
    const auto [x, y] = shares(z);
    const double spread = kind_ == Kind::beta ? (far_ - near_) * x * y : above;
    if (x == 0 || y == 0) return (x == 0 ? a_ : b_) < 1 ? inf : -inf;
    return log_binomial_term(a_, b_, x, y) + std::log(a_ * b_ / (a_ + b_) / spread);
  }

  // The log of the area from z outwards, where Q has no roots.
  [[nodiscard]] double log_area(double z, double direction) const {
    const double level = log_density(z);
    double area = 0;
    for (Panels panels(z, 0, 1e150); !panels.done() && level > -1e15; panels.advance()) {
      Panels::Samples values{};
      for (bool kept = false; !kept;) {
        values = panels.propose(inf);
        for (double& value : values) value = log_density(z + direction * value) - level;
        const bool gentle = log_density(z + direction * panels.left()) - level - values.front() < 0.5;
        for (double& value : values) value = std::exp(value);
        const bool noisy = gauss.roughness(values) < 1e-7 * values.front() && panels.width() < 0.1;
        kept = panels.settle(gentle && (noisy || panels.resolves(values, area)));
      }
      area += panels.width() * gauss.mean(values);
      if (values.back() * (panels.right() + std::abs(z)) < 1e-17 * area) break;
    }
    return area > 0 ? level + std::log(area) : level;
  }

  [[nodiscard]] Tails tails(double z) const {
    if (kind_ == Kind::normal) return {normal_cdf(z), normal_cdf(-z), normal_log_cdf(z), normal_log_cdf(-z)};
    if (kind_ == Kind::gamma) return static_cast<const Tails&>(gamma_tails(a_, -near_ * (z - near_)));
    if (kind_ != Kind::no_roots)
      return static_cast<const Tails&>(beta_tails(a_, b_, shares(z)[0], shares(z)[1]));
    const double outer = log_area(z, z < 0 ? -1 : 1), inner = log_complement(outer);
    return z < 0 ? Tails{std::exp(outer), std::exp(inner), outer, inner}
                 : Tails{std::exp(inner), std::exp(outer), inner, outer};
  }

  // (Q f)' is -z f times a constant, which gives the partial means.
  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const double z = (x - mean_) / scale_;
    if (plain(verb) == Verb::pdf) {
      const double log = log_density(z) - std::log(std::abs(scale_));
      return {is_log(verb) ? log : std::exp(log)};
    }
    const Tails own = tails(z);
    if (verb != Verb::stop_loss && verb != Verb::limited_mean) {
      return {from_tails(verb, scale_ > 0 ? own : own.mirrored())};
    }
    const double moment =
        weighted(std::max(b0_ + z * (b1_ + b2_ * z), 0.0) / stein_, std::exp(log_density(z)));
    const double beyond =
        std::abs(scale_) * std::max(moment - std::abs(z) * (z < 0 ? own.lower : own.upper), 0.0);
    return {verb == Verb::stop_loss ? beyond + std::max(mean_ - x, 0.0) : std::min(x, mean_) - beyond};
  }

  double mean_, scale_, skewness_, kurtosis_, b0_, b1_, b2_, stein_;
  Kind kind_ = Kind::no_roots;
  double near_ = -inf, far_ = inf, root_ = 0, a_ = 0, b_ = 0, log_scale_ = 0;
};

}  // namespace

// At the least kurtosis that the skewness allows, the curve is two atoms.
LawPtr make_pearson(double mean, double variance, double skewness, double excess_kurtosis) {
  if (variance == 0) return make_constant(mean);
  const double deviation = std::sqrt(variance),
               room = (excess_kurtosis + 2 - square(skewness)) / (2 + square(skewness));
  if (!(room > -1e-12) || excess_kurtosis > 1e100)
    throw std::invalid_argument("excess_kurtosis must be at least skewness**2 - 2, and at most 1e100");
  if (room > 1e-12) return std::make_shared<Pearson>(mean, deviation, skewness, excess_kurtosis);
  const double high = skewness / 2 + std::sqrt(1 + square(skewness) / 4);
  return make_atoms({{mean - deviation / high, mean + deviation * high}, {high, 1 / high}});
}

}  // namespace actuarium
