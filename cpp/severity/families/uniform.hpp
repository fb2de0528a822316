// A constant density from low to high. Each tail is measured from its own end.
#pragma once

#include <complex>

#include "severity/families/formulas.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Uniform {
  static constexpr auto name = "Uniform";
  static constexpr std::array parameters{"low", "high"};
  Real low, high;

  Real lower() const { return low; }
  Real upper() const { return high; }
  Real width() const { return high - low; }
  double mode() const { return low + width() / 2; }
  double mgf_limit() const { return inf; }
  double tail_index() const { return inf; }

  Vec pdf(Vec /*x*/) const { return 1.0 / width(); }
  Vec logpdf(Vec x) const { return log(pdf(x)); }
  Vec cdf(Vec x) const { return (x - low) / width(); }
  Vec sf(Vec x) const { return (high - x) / width(); }
  Vec logcdf(Vec x) const { return where(cdf(x) < 0.5, log(cdf(x)), log1p(-sf(x))); }
  Vec logsf(Vec x) const { return where(sf(x) < 0.5, log(sf(x)), log1p(-cdf(x))); }
  Vec stop_loss(Vec x) const { return 0.5 * width() * sf(x) * sf(x); }
  Vec limited_mean(Vec x) const { return low + width() * cdf(x) * (1.0 - 0.5 * cdf(x)); }

  Cumulants cumulants(int /*order*/) const {
    const double squared = square(width());
    return Cumulants({mode(), squared / 12, 0, -square(squared) / 120, 0});
  }
  double quantile(const Level& level) const {
    return level.upper() ? high - level.above * width() : low + level.below * width();
  }

  // (1 - e^-z) / z with z = s * width, taken from the end that the damping favours. For |z| < 1 the
  // quotient would cancel, and its Taylor series serves.
  Spectrum log_transform(const Contour& contour) const {
    const bool from_top = contour.damping < 0;
    const double span = from_top ? low - high : high - low;
    Spectrum z = multiple_of_s(contour, span), result = multiple_of_s(contour, -span), log_z = z;
    result.apply(ComplexMap::expm1).scale(-1).apply(ComplexMap::log).add(log_z.apply(ComplexMap::log), -1);
    for (size_t k = 0; k < z.size() && std::hypot(z.re[k], z.im[k]) < 1; ++k) {
      const std::complex<double> at(z.re[k], z.im[k]);
      std::complex<double> series = 0;
      for (int j = 19; j >= 2; --j) series = -at / static_cast<double>(j) * (1.0 + series);
      result.re[k] = 0.5 * std::log1p(2 * series.real() + std::norm(series));
      result.im[k] = std::arg(1.0 + series);
    }
    result.add_multiple_of_s(contour, from_top ? -high : -low);
    return result;
  }

  static constexpr size_t start_parameter = 0, end_parameter = 1;
  static constexpr bool takes_ends = true;
  Starts starts(const Sketch& claims) const { return {{claims.least, claims.greatest}}; }
};

}  // namespace actuarium::ACTUARIUM_SET
