// A family of claim amounts is one class template in this folder, and one entry in list.hpp.
//
// Its data members are its parameters, of the type Real, in the order of `parameters`. Real is Vec in the
// vector kernels and double elsewhere, and each function is compiled only for the type that it serves.
// Formulas need hold only inside the support. Leaving out a required one fails to compile.
//
// Required:
//   name, parameters         those of the Python class
//   Real lower(), upper()    the support
//   double mode()            the density rises to one peak and then falls
//   double mgf_limit()       the mgf is infinite above this
//   double tail_index()      moments from this order on are infinite
//   Vec logpdf(x)
//   the tails                Vec hazard(x), which is -log sf; or LogTail tail(x); or Vec cdf, sf, logcdf and
//   logsf Starts starts(sketch)    where a fit begins. Parameters that are held have their values, and others
//   are NaN
//
// Optional, with what stands in for each:
//   Vec pdf, cdf, sf, logcdf, logsf      from logpdf and the tails
//   stop_loss and limited_mean           both of (Vec x), or of (double x, double mean); those from
//                                        size_biased_tail; quadrature, which also serves where they give NaN
//   Vec log_moment(k)                    log E (X / unit())^k; quadrature
//   LogTail size_biased_tail(x)          that of the density x pdf(x) / mean; it needs log_moment
//   cumulants(order)                     from log_moment, or quadrature, which also serves for std::nullopt
//   quantile(level)                      a search, likewise, which starts from rough_quantile(level) if given
//   log_transform(contour)               quadrature
//   draw(random)                         the quantile of a uniform draw
//   Real top_mass()                      an atom at the upper end; none
//   turning_points()                     the mode
//   is_exponential()                     false
//
// Optional, for fits:
//   floors                               what each parameter must exceed, or -inf; 0
//   start_parameter, end_parameter       the places of those that are ends of the support; none
//   least_amount                         the lower end, where no parameter is that; 0
//   takes_ends                           whether a claim may equal an end of the support; false
//   to_chart(sketch), from_chart(...)    coordinates in which the likelihood's ridges are straight; logs
//   logpdf_of_log()                      a function of log x, with what is constant worked out once; logpdf
//   condensed(sketch)                    two amounts that have the claims' sufficient statistics; the claims
#pragma once

#include <array>
#include <concepts>
#include <optional>
#include <utility>

#include "law/cumulants.hpp"
#include "law/level.hpp"
#include "severity/sketch.hpp"
#include "support/simd_tails.hpp"
#include "support/spectrum.hpp"

namespace actuarium::ACTUARIUM_SET {

template <template <class> class Formulas>
constexpr size_t parameter_count = Formulas<double>::parameters.size();

// The formulas whose parameter k is value(k).
template <template <class> class Formulas, class Value>
ACTUARIUM_INLINE auto with_parameters(const Value& value) {
  using Real = decltype(value(0));
  static_assert(sizeof(Formulas<Real>) == parameter_count<Formulas> * sizeof(Real),
                "a family has one data member for each name in `parameters`");
  return [&]<size_t... K>(std::index_sequence<K...>) {
    return Formulas<Real>{value(K)...};
  }(std::make_index_sequence<parameter_count<Formulas>>());
}

template <class F>
concept HasTail = requires(F f, Vec x) { f.tail(x); };
template <class F>
concept HasSizeBiasedTail = requires(F f, Vec x) { f.size_biased_tail(x); };
template <class F>
concept HasVectorMeans = HasSizeBiasedTail<F> || requires(F f, Vec x) { f.stop_loss(x); } ||
                         requires(F f, Vec x) { f.limited_mean(x); };
template <class F>
concept HasTopMass = requires(F f) { f.top_mass(); };

inline Vec logcdf_from_hazard(Vec hazard) { return log_complement(-hazard); }

// From the log of the hazard, for where the hazard itself underflows.
inline LogTail tail_from_log_hazard(Vec log_hazard) {
  const Mask is_upper = log_hazard > -log_beyond_rounding;
  return {where(is_upper, -exp(log_hazard), log_hazard), is_upper};
}

// log(x / scale). A steep law would magnify the rounding of a ratio near 1.
constexpr double steep_power = 50;
inline Vec log_ratio(Vec x, Vec scale, Vec power) {
  const Vec usual = log_quotient(x, scale);
  const Mask steep = (abs(x - scale) < 0.5 * scale) & (power > steep_power);
  return any(steep) ? where(steep, log1p((x - scale) / scale), usual) : usual;
}

// The log density at 0, of one that starts as x^(power - 1) times the constant whose log `log_constant`
// gives.
template <class LogConstant>
Vec with_start(Vec x, Vec log_density, Vec power, const LogConstant& log_constant) {
  if (!any(x == 0.0)) return log_density;
  return where(x == 0.0, where(power == 1.0, log_constant(), where(power < 1.0, inf, -inf)), log_density);
}

// For an X of which (X / scale)^power is gamma. The level is the log density at the peak of that of log X.
inline auto gamma_logpdf_of_log(Vec shape, Vec power, Vec scale) {
  const Vec level = log(abs(power)) + log_gamma_kernel(shape, {shape, log(shape)});
  return [=, centre = log(scale) + log(shape) / power](Vec log_x) {
    const Vec log_u = power * (log_x - centre);
    return level - shape * (expm1(log_u) - log_u) - log_x;
  };
}

// unit (e^larger - e^smaller), or NaN where the rounding of the two logs would show in it.
inline Vec difference_or_nan(Vec unit, Vec larger, Vec smaller, Vec log_size) {
  // Each log has an error of a few ulp of the largest term in it.
  constexpr double least_gap = 3e-4, log_nothing = 2 * log_underflow;
  const Vec gap = larger - smaller, share = -expm1(-gap);
  const Vec value =
      where(abs(larger) < log_near_overflow, unit * exp(larger), exp(log(unit) + larger)) * share;
  return where(larger < log_nothing, 0.0, where(gap > least_gap * (4.0 + log_size), value, undefined));
}

template <template <class> class... Formulas>
struct FamilyList {};

}  // namespace actuarium::ACTUARIUM_SET
