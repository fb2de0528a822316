#include "aggregate/approximations.hpp"

#include <stdexcept>

#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "law/quantile.hpp"
#include "severity/families.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

// In standard deviations: the normal density has underflowed at the first, and any series times it at the
// second.
constexpr double normal_reach = 40, series_reach = 64;
// A larger z would overflow the sixth Hermite polynomial, and a smaller skewness the vertex's square.
constexpr double largest_hermite_point = 1e40, least_skewness = 1e-100;

Cumulants cumulants_to(const Law& total, int order) {
  Cumulants k = total.cumulants(std::max(order, 2));
  for (int higher = order + 1; higher <= highest_cumulant; ++higher) k[higher] = 0;
  if (!std::isfinite(k[order])) {
    throw std::invalid_argument("this approximation needs a finite moment of order " + std::to_string(order));
  }
  if (!(k[2] > 0)) throw std::invalid_argument("this approximation needs a positive variance");
  return k;
}

// A series can leave the range of a probability or density. The value is kept, and flagged.
Estimate flagged(Verb verb, double value, double error, bool out_of_range) {
  if (!is_log(verb)) return {value, out_of_range ? inf : error};
  return {std::log(value), out_of_range ? inf : weighted(error, 1 / value)};
}

class Approximation : public PointwiseLaw {
 public:
  explicit Approximation(const Cumulants& matched) : k_(matched), deviation_(std::sqrt(matched[2])) {
    traits_ = continuous_traits({.lower = -inf, .mgf_limit = inf, .tolerance = exact_tolerance});
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override { return k_; }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    if (level.tail() == 0) return {level.upper() ? traits_.upper : traits_.lower};
    const double floor = std::max(traits_.lower, k_[1] - series_reach * deviation_);
    if (level.surplus(value(level.upper() ? Verb::sf : Verb::cdf, floor)) >= 0) return {floor};
    const auto [x, error] =
        find_quantile(*this, level, floor, k_[1] + deviation_ * normal_quantile(level.below, level.above));
    // A quantile near 0 has no relative error to speak of, and is held to the deviation instead.
    return {x, error < closed_form_tolerance * deviation_ ? 0 : error};
  }

 protected:
  Cumulants k_;
  double deviation_;
};

// The normal density times 1 + c3 He3 + c4 He4 + c6 He6. Each integral lowers the Hermite polynomials by one.
class HankelSeries final : public Approximation {
 public:
  HankelSeries(const Law& total, int orders)
      : Approximation(cumulants_to(total, 2 + orders)),
        c3_(k_[3] / k_[2] / deviation_ / 6),
        c4_(k_[4] / k_[2] / k_[2] / 24),
        c6_(orders == 2 ? c3_ * c3_ / 2 : 0),
        normal_(orders == 0) {}

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return normal_ ? Estimate{k_[1] + deviation_ * normal_quantile(level.below, level.above)}
                   : Approximation::quantile(level);
  }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    const double t = -contour.damping * deviation_;
    return Spectrum(
        1, -contour.damping * k_[1] + t * t / 2 + std::log1p(t * t * t * (c3_ + t * (c4_ + c6_ * t * t))));
  }

 private:
  [[nodiscard]] double correction(double z, size_t integrals) const {
    std::array<double, 7> hermite{1, std::clamp(z, -largest_hermite_point, largest_hermite_point)};
    for (size_t n = 1; n < 6; ++n)
      hermite[n + 1] = hermite[1] * hermite[n] - static_cast<double>(n) * hermite[n - 1];
    return c3_ * hermite[3 - integrals] + c4_ * hermite[4 - integrals] + c6_ * hermite[6 - integrals];
  }

  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const double z = (x - k_[1]) / deviation_, bell = normal_pdf(z), log_bell = -z * z / 2 - log_sqrt_2pi;
    if (plain(verb) == Verb::pdf) {
      const double factor = (1 + correction(z, 0)) / deviation_;
      return is_log(verb) ? Estimate{log_bell + std::log(factor), factor < 0 ? inf : 0}
                          : flagged(verb, bell * factor, 0, factor < 0);
    }
    if (verb == Verb::stop_loss || verb == Verb::limited_mean) {
      const double size = std::abs(z),
                   beyond = deviation_ * (bell * (1 + correction(z, 2)) - size * normal_cdf(-size));
      if (verb == Verb::limited_mean) return {std::min(x, k_[1]) - beyond};
      return flagged(verb, beyond + std::max(k_[1] - x, 0.0), 0, z > 0 && beyond < 0);
    }
    const double side = plain(verb) == Verb::cdf ? 1 : -1, shift = -side * correction(z, 1);
    const double own = normal_cdf(side * z) + bell * shift, other = normal_cdf(-side * z) - bell * shift;
    if (!is_log(verb)) return flagged(verb, own, 0, own < 0 || own > 1);
    const double log_normal = normal_log_cdf(side * z);
    const double log = own > 0.5 ? std::log1p(-other)
                                 : log_normal + std::log1p(weighted(shift, std::exp(log_bell - log_normal)));
    return {log, log <= 0 ? 0 : inf};
  }

  double c3_, c4_, c6_;
  bool normal_;
};

// mean + deviation * (Z + skewness / 6 * (Z^2 - 1)). Z is held at the parabola's vertex, which leaves an
// atom there. Formulas are for Y = Z + b (Z^2 - 1) with b >= 0; a negative skewness is its mirror image.
class NormalPower final : public Approximation {
 public:
  explicit NormalPower(const Law& total)
      : Approximation(cumulants_to(total, 3)),
        centre_(k_[1]),
        scale_(k_[3] < 0 ? -deviation_ : deviation_),
        b_(std::max(std::abs(k_[3]) / k_[2] / deviation_ / 6, least_skewness)),
        vertex_(-0.5 / b_) {
    (scale_ > 0 ? traits_.lower : traits_.upper) = centre_ + scale_ * curve(vertex_);
    traits_.log_atoms = normal_log_cdf(vertex_);
    if (scale_ > 0) traits_.mgf_limit = 0.5 / (b_ * scale_);
    k_ = from_raw_moments(moments_from(vertex_));
    for (int order = 1; order <= highest_cumulant; ++order) k_[order] *= std::pow(scale_, order);
    k_[1] += centre_;
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    const double z = normal_quantile(level.below, level.above);
    return {centre_ + scale_ * curve(std::max(scale_ > 0 ? z : -z, vertex_))};
  }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    const double t = -contour.damping * scale_, precision = 1 - 2 * b_ * t;
    if (precision <= 0) return Spectrum(1, inf);
    const double free = t * t / (2 * precision) - b_ * t - std::log(precision) / 2 +
                        normal_log_cdf((t / precision - vertex_) * std::sqrt(precision));
    return Spectrum(1, log_add(free, traits_.log_atoms + t * curve(vertex_)) - contour.damping * centre_);
  }

 private:
  [[nodiscard]] double curve(double z) const { return z + b_ * (z * z - 1); }

  [[nodiscard]] Cumulants moments_from(double vertex) const {
    const double start = std::max(vertex, -normal_reach);
    std::array<double, 2 * highest_cumulant + 1> partial{normal_cdf(-start), normal_pdf(start)}, power{1};
    for (int n = 2; n <= 2 * highest_cumulant; ++n)
      partial[n] = std::pow(start, n - 1) * partial[1] + (n - 1) * partial[n - 2];
    Cumulants moments{};
    for (int order = 1; order <= highest_cumulant; ++order) {
      moments[order] = normal_cdf(start) * std::pow(curve(start), order);
      for (int n = 2 * order; n >= 0; --n) {
        power[n] = -b_ * power[n] + (n > 0 ? power[n - 1] : 0) + (n > 1 ? b_ * power[n - 2] : 0);
        moments[order] += power[n] * partial[n];
      }
    }
    return moments;
  }

  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const double y = (x - centre_) / scale_, root = std::sqrt(std::max(1 + 4 * b_ * (b_ + y), 0.0));
    const double z = std::max(2 * (b_ + y) / (1 + root), vertex_);
    double log = 0;
    if (plain(verb) == Verb::pdf) {
      log = -z * z / 2 - log_sqrt_2pi - std::log(root * deviation_);
    } else if (plain(verb) == Verb::pmf) {
      log = x == (scale_ > 0 ? traits_.lower : traits_.upper) ? traits_.log_atoms : -inf;
    } else if (plain(verb) == Verb::cdf || plain(verb) == Verb::sf) {
      log = normal_log_cdf((plain(verb) == Verb::cdf) == (scale_ > 0) ? z : -z);
    } else {
      const double beyond = deviation_ * (normal_pdf(z) * (1 + b_ * z) - y * normal_cdf(-z));
      if (verb == Verb::stop_loss) return {scale_ > 0 ? beyond : std::max(beyond + k_[1] - x, 0.0)};
      return {(scale_ > 0 ? k_[1] : x) - beyond};
    }
    return {is_log(verb) ? log : std::exp(log)};
  }

  double centre_, scale_, b_, vertex_;
};

// Almer's g0 + c4 D^4 g0 + c5 D^5 g0, where g_j is the shifted Bessel law with j more claims and D the
// difference in j. Integrating D^k g_j gives -D^(k-1) g_(j+1), so only the leading term needs a series.
class BesselSeries final : public Approximation {
 public:
  explicit BesselSeries(const Law& total)
      : Approximation(cumulants_to(total, 5)),
        rate_(3 * k_[2] / k_[3]),
        mean_(k_[2] * rate_ * rate_ / 2),
        c4_(k_[4] * square(rate_ * rate_) / 24 - mean_),
        c5_(k_[5] * square(rate_ * rate_) * rate_ / 120 - mean_ - 4 * c4_) {
    if (!(k_[3] > 0)) throw std::invalid_argument("the Bessel series needs a positive skewness");
    traits_.lower = k_[1] - mean_ / rate_;
    traits_.log_atoms = -mean_;
    traits_.mgf_limit = rate_;
    bessel_ = make_compound(make_poisson(mean_), make_exponential(1), exact_tolerance);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    const double d = -contour.damping / (rate_ + contour.damping);
    return Spectrum(
        1, mean_ * d + std::log1p(square(d * d) * (c4_ + c5_ * d)) - contour.damping * traits_.lower);
  }

 private:
  // The correction integrated this many times from above. High differences cancel, hence the long doubles.
  [[nodiscard]] double correction(double x, size_t integrals) const {
    const long double at = std::max(x, 1e-300), root = std::sqrt(at / mean_), z = 2 * mean_ * root;
    const std::array<long double, 5> bessel = scaled_bessel_i(z);
    std::array<long double, 6> g{bessel[1] / root};
    for (size_t j = 1; j < g.size(); ++j) g[j] = std::pow(root, j - 1) * bessel[j - 1];
    const auto difference = [&] {
      for (size_t j = 0; j + 1 < g.size(); ++j) g[j] = g[j + 1] - g[j];
      return g[integrals];
    };
    long double fourth = 0;
    for (size_t order = integrals; order < 4; ++order) fourth = difference();
    return static_cast<double>((c4_ * fourth + c5_ * difference()) *
                               std::exp(-(at - mean_) * (at - mean_) / (at + mean_ + z)));
  }

  [[nodiscard]] Estimate at(Verb verb, double y) const override {
    const double x = std::max(rate_ * (y - traits_.lower), 0.0);
    auto [value, error] = bessel_->estimate(plain(verb), x);
    const bool probability = plain(verb) == Verb::cdf || plain(verb) == Verb::sf;
    if (verb == Verb::limited_mean)
      return {traits_.lower + (value - correction(x, 2)) / rate_, error / rate_};
    if (verb == Verb::stop_loss) value = (value + correction(x, 2)) / rate_;
    if (verb == Verb::stop_loss) error /= rate_;
    if (plain(verb) == Verb::pmf) value *= 1 + c4_ - c5_;
    if (plain(verb) == Verb::pdf) value = rate_ * (value + correction(x, 0));
    if (probability) value += (plain(verb) == Verb::sf ? 1 : -1) * correction(x, 1);
    return flagged(verb, value, error, value < 0 || (probability && value > 1));
  }

  double rate_, mean_, c4_, c5_;
  LawPtr bessel_;
};

}  // namespace

LawPtr make_hankel_series(const LawPtr& total, int orders) {
  return std::make_shared<HankelSeries>(*total, orders);
}
LawPtr make_normal_power(const LawPtr& total) { return std::make_shared<NormalPower>(*total); }
LawPtr make_bessel_series(const LawPtr& total) { return std::make_shared<BesselSeries>(*total); }

}  // namespace actuarium
