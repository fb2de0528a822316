// Claim amounts with closed forms. The verbs are in simd/families.cpp.
#include <complex>

#include "severity/amounts.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

double hazard_at(const Level& level) { return level.hazard(); }

Spectrum gamma_log_transform(double shape, double rate, const Contour& contour) {
  if (contour.damping <= -rate) return Spectrum(contour.count, inf);
  Spectrum spectrum = multiple_of_s(contour, 1 / rate);
  // Near the pole, rate + damping is exact and 1 + damping / rate is not.
  if (contour.damping < -rate / 2) {
    std::ranges::fill(spectrum.re, (rate + contour.damping) / rate);
    spectrum.apply(ComplexMap::log);
  } else {
    spectrum.apply(ComplexMap::log1p);
  }
  spectrum.scale(-shape);
  return spectrum;
}

Cumulants gamma_cumulants(double shape, double rate) {
  Cumulants result({shape / rate});
  for (int k = 2; k <= highest_cumulant; ++k) result[k] = result[k - 1] * (k - 1) / rate;
  return result;
}

class VectorLaw : public Law {
 public:
  VectorLaw(Family family, double first, double second) : first_(first), second_(second), family_(family) {
    traits_.smooth = true;
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> /*error*/) const override {
    family_kernels().evaluate(family_, verb, {&first_, false}, {&second_, false}, x.data(), out.data(),
                              x.size());
  }

 protected:
  double first_, second_;

 private:
  Family family_;
};

class Exponential final : public VectorLaw {
 public:
  explicit Exponential(double rate) : VectorLaw(Family::exponential, rate, 0) {
    traits_.mgf_limit = rate;
    traits_.exponentials = true;
  }
  [[nodiscard]] Cumulants cumulants(int /*order*/) const override { return gamma_cumulants(1, first_); }
  [[nodiscard]] Estimate quantile(const Level& level) const override { return {hazard_at(level) / first_}; }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return gamma_log_transform(1, first_, contour);
  }
};

class Lognormal final : public VectorLaw {
 public:
  Lognormal(double mu, double sigma) : VectorLaw(Family::lognormal, mu, sigma) {
    traits_.mode = std::exp(mu - sigma * sigma);
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override {
    const double m = std::exp(first_ + second_ * second_ / 2), w = std::expm1(second_ * second_), r = m * w;
    return Cumulants(
        {m, m * r, m * r * r * (3 + w), m * r * r * r * (16 + w * (15 + w * (6 + w))),
         m * square(r * r) * (125 + w * (222 + w * (205 + w * (120 + w * (45 + w * (10 + w))))))});
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return {std::exp(first_ + second_ * normal_quantile(level.below, level.above))};
  }
};

class Weibull final : public VectorLaw {
 public:
  Weibull(double shape, double scale) : VectorLaw(Family::weibull, shape, scale) {
    traits_.mode = shape > 1 ? scale * std::pow(1 - 1 / shape, 1 / shape) : 0;
    if (shape >= 1) traits_.mgf_limit = shape > 1 ? inf : 1 / scale;
  }

  // Both partial means are the mean times a tail of the gamma law of shape 1 / shape, at the hazard.
  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    if (family_kernels().covers(Family::weibull, verb)) {
      VectorLaw::evaluate(verb, x, out, error);
      return;
    }
    VectorLaw::evaluate(Verb::logsf, x, out, error);
    const double whole = mean();
    for (size_t i = 0; i < x.size(); ++i) {
      const bool limited = verb == Verb::limited_mean;
      if (out[i] > -1e-17) {
        out[i] = limited ? x[i] : whole - x[i];
        continue;
      }
      const GammaTails tails = gamma_tails(1 / first_, -out[i]);
      out[i] = std::isfinite(whole) ? whole * (limited ? tails.lower : tails.upper)
                                    : std::exp(std::log(second_) + log_gamma(1 + 1 / first_) +
                                               (limited ? tails.log_lower : tails.log_upper));
    }
  }

  // For a large shape the raw moments nearly agree, and quadrature about the mean keeps the digits.
  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (order > 1 && first_ > 3) return Law::cumulants(order);
    Cumulants raw{};
    for (int k = 1; k <= order; ++k) raw[k] = std::exp(k * std::log(second_) + log_gamma(1 + k / first_));
    return from_raw_moments(raw);
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return {second_ * std::pow(hazard_at(level), 1 / first_)};
  }
};

// The Lomax law, or with `lower` equal to the scale, the Pareto law.
class PowerLaw final : public VectorLaw {
 public:
  PowerLaw(Family family, double shape, double scale) : VectorLaw(family, shape, scale) {
    traits_.lower = traits_.first_positive = traits_.mode = family == Family::pareto ? scale : 0;
    traits_.smooth = family == Family::lomax;
    traits_.tail_index = shape;
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override {
    Cumulants raw;
    for (int k = 1; k <= highest_cumulant; ++k)
      raw[k] = k < first_ ? (k > 1 ? raw[k - 1] : 1) * k * second_ / (first_ - k) : inf;
    Cumulants result = from_raw_moments(raw);
    result[1] += traits_.lower;
    return result;
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return {traits_.lower + second_ * std::expm1(hazard_at(level) / first_)};
  }
};

class Uniform final : public VectorLaw {
 public:
  Uniform(double low, double high) : VectorLaw(Family::uniform, low, high) {
    traits_ =
        continuous_traits({.lower = low, .upper = high, .mode = low + (high - low) / 2, .mgf_limit = inf});
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override {
    const double squared = square(second_ - first_);
    return Cumulants({traits_.mode, squared / 12, 0, -square(squared) / 120, 0});
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    const double width = second_ - first_;
    return {level.upper() ? second_ - level.above * width : first_ + level.below * width};
  }

  // (1 - e^-z) / z with z = s * width, taken from the end that the damping favours.
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    const bool from_top = contour.damping < 0;
    const double width = from_top ? first_ - second_ : second_ - first_;
    Spectrum z = multiple_of_s(contour, width), result = multiple_of_s(contour, -width), log_z = z;
    result.apply(ComplexMap::expm1).scale(-1).apply(ComplexMap::log).add(log_z.apply(ComplexMap::log), -1);
    for (size_t k = 0; k < z.size() && std::hypot(z.re[k], z.im[k]) < 1; ++k) {
      const std::complex<double> at(z.re[k], z.im[k]);
      std::complex<double> series = 0;
      for (int j = 19; j >= 2; --j) series = -at / static_cast<double>(j) * (1.0 + series);
      result.re[k] = 0.5 * std::log1p(2 * series.real() + std::norm(series));
      result.im[k] = std::arg(1.0 + series);
    }
    result.add_multiple_of_s(contour, from_top ? -second_ : -first_);
    return result;
  }
};

class Gamma final : public PointwiseLaw {
 public:
  Gamma(double shape, double rate) : shape_(shape), rate_(rate) {
    traits_ = continuous_traits({.mode = std::max(shape - 1, 0.0) / rate,
                                 .mgf_limit = rate,
                                 .smooth = true,
                                 .exponentials = shape == 1});
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override { return gamma_cumulants(shape_, rate_); }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return shape_ > huge_shape ? Law::quantile(level)
                               : Estimate{gamma_quantile(shape_, level.below, level.above) / rate_};
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    if (shape_ <= huge_shape) return quantile(level).value;
    return shape_ / rate_ *
           std::pow(1 - 1 / (9 * shape_) + normal_quantile(level.below, level.above) / std::sqrt(9 * shape_),
                    3);
  }
  [[nodiscard]] double draw(Random& random) const override { return draw_gamma(shape_, random) / rate_; }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return gamma_log_transform(shape_, rate_, contour);
  }

 private:
  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const double y = rate_ * x;
    if (plain(verb) == Verb::pdf) {
      const double at_zero = shape_ < 1 ? inf : -inf;
      double log = y == 0 ? at_zero : log_poisson_term(shape_, y) + std::log(shape_) - std::log(x);
      if (shape_ == 1) log = std::log(rate_) - y;
      return {is_log(verb) ? log : std::exp(log)};
    }
    const GammaTails tails = gamma_tails(shape_, y);
    if (verb == Verb::stop_loss) return {tails.excess / rate_};
    if (verb != Verb::limited_mean) return {from_tails(verb, tails)};
    return {shape_ / rate_ * gamma_tails(shape_ + 1, y).lower + x * tails.upper};
  }

  double shape_, rate_;
};

}  // namespace

LawPtr make_family(Family family, double first, double second) {
  switch (family) {
    case Family::exponential:
      return std::make_shared<Exponential>(first);
    case Family::lognormal:
      return std::make_shared<Lognormal>(first, second);
    case Family::weibull:
      return std::make_shared<Weibull>(first, second);
    case Family::uniform:
      return std::make_shared<Uniform>(first, second);
    default:
      return std::make_shared<PowerLaw>(family, first, second);
  }
}

LawPtr make_gamma(double shape, double rate) { return std::make_shared<Gamma>(shape, rate); }

}  // namespace actuarium
