// With r = sqrt(shape / x) and c = r x / mean, a tail is the normal density at c - r times the sum or the
// difference of Mills's ratios at c - r and c + r (Shuster 1968). Weighed by x, the law is that of mean^2 /
// X.
#pragma once

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct InverseGaussian {
  static constexpr auto name = "InverseGaussian";
  static constexpr std::array parameters{"mean", "shape"};
  Real mean, shape;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return mean / (std::hypot(1.0, 1.5 * mean / shape) + 1.5 * mean / shape); }
  double mgf_limit() const { return shape / mean / mean / 2; }
  double tail_index() const { return inf; }

  static Vec mills(Vec z) { return 0.5 * erfcx(z * (1 / sqrt2)); }
  // Minus the slope of that. Far out its two terms cancel, and its asymptotic series serves.
  static Vec mills_fall(Vec z) {
    static constexpr double series[] = {1, -3, 15, -105, 945, -10395, 135135, -2027025, 34459425, -654729075};
    constexpr double normal_peak = 0.3989422804014327;
    const Vec w = 1.0 / (z * z);
    return where(z > 16.0, normal_peak * w * polynomial(w, series), normal_peak - z * mills(z));
  }
  // Where the two ratios are close, their difference is a three-point Gauss sum of that slope.
  ACTUARIUM_APART static LogTail tail_at(Vec c, Vec r, Vec z) {
    constexpr double node = 0.7745966692414834, narrow = 0.005;
    const Mask close = r < narrow * max(c, Vec(1.0)), is_upper = close | (z > 0.0);
    const Vec first = mills(abs(z)), second = mills(c + r);
    Vec factor = where(is_upper, first - second, first + second);
    if (any(close)) {
      const Vec sum = 5.0 * (mills_fall(c - node * r) + mills_fall(c + node * r)) + 8.0 * mills_fall(c);
      factor = where(close, r * sum / 9.0, factor);
    }
    return {where(abs(z) < inf, log(factor) - 0.5 * z * z, -inf), is_upper};
  }
  Vec root(Vec x) const { return sqrt(shape) / sqrt(x); }
  Vec centre(Vec x) const { return sqrt(shape) * sqrt(x) / mean; }
  Vec score(Vec x) const { return root(x) * (x - mean) / mean; }
  Vec logpdf(Vec x) const {
    const Vec z = score(x);
    return where(x > 0.0, 0.5 * log(shape) - 1.5 * log(x) - log_sqrt_2pi - 0.5 * z * z, -inf);
  }
  LogTail tail(Vec x) const { return tail_at(centre(x), root(x), score(x)); }
  LogTail size_biased_tail(Vec x) const { return tail_at(root(x), centre(x), -score(x)).mirrored(); }
  Vec unit() const { return mean; }
  // A Bessel polynomial, by its recurrence.
  Vec log_moment(double k) const {
    Vec ratio = 1.0, sum = 0.0;
    for (double j = 1; j < k; ++j) {
      ratio = (2 * j - 1) * mean / shape + 1.0 / ratio;
      sum += log(ratio);
    }
    return sum;
  }

  Cumulants cumulants(int /*order*/) const {
    Cumulants result({mean});
    for (int k = 2; k <= highest_cumulant; ++k)
      result[k] = result[k - 1] * (2 * k - 3) * mean * (mean / shape);
    return result;
  }
  // The amount at which c - r is z.
  double amount(double z) const {
    const double half = z / 2 * std::sqrt(mean / shape), larger = std::hypot(1.0, half) + std::abs(half);
    return z > 0 ? mean * larger * larger : mean / larger / larger;
  }
  double rough_quantile(const Level& level) const {
    // For a small shape the law is nearly Levy's, in which (c - r)^2 has the level's chi-squared quantile.
    const double levy = shape / square(normal_quantile(level.below / 2, 1 - level.below / 2));
    return std::min(amount(normal_quantile(level.below, level.above)), std::max(levy, shape / 1e4));
  }
  // Michael, Schucany and Haas (1976).
  double draw(Random& random) const {
    const double half = open_uniform(random) / 2, z = normal_quantile(half, 1 - half), smaller = amount(z);
    return open_uniform(random) * (mean + smaller) <= mean ? smaller : amount(-z);
  }

  Spectrum log_transform(const Contour& contour) const {
    if (contour.damping <= -mgf_limit()) return Spectrum(contour.count, inf);
    Spectrum spectrum = multiple_of_s(contour, 1 / mgf_limit());
    spectrum.apply(ComplexMap::log1p).scale(0.5).apply(ComplexMap::expm1).scale(-shape / mean);
    return spectrum;
  }

  Starts starts(const Sketch& claims) const {
    return {
        {claims.mean, claims.mean / std::expm1(std::min(square(claims.log_deviation), log_beyond_rounding))}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
