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
//   logpdf(x)                for Vec, or else for double
//   the tails                Vec hazard(x), which is -log sf; or Vec cdf, sf, logcdf and logsf; or else
//                            Tails tails(double)
//
// Optional, with what stands in for each:
//   Vec pdf, cdf, sf, logcdf, logsf      from logpdf and the hazard
//   stop_loss and limited_mean           both of (Vec x), or of (double x, double mean); quadrature
//   cumulants(order)                     quadrature, which also serves where it gives std::nullopt
//   quantile(level)                      a search, likewise, which starts from rough_quantile(level) if given
//   log_transform(contour)               quadrature
//   draw(random)                         the quantile of a uniform draw
//   is_exponential()                     false
#pragma once

#include <array>
#include <concepts>
#include <optional>
#include <utility>

#include "law/cumulants.hpp"
#include "law/level.hpp"
#include "support/simd.hpp"
#include "support/special.hpp"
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
concept HasVectorDensity = requires(F f, Vec x) { f.logpdf(x); };
template <class F>
concept HasHazard = requires(F f, Vec x) { f.hazard(x); };
template <class F>
concept HasVectorTails = HasHazard<F> || requires(F f, Vec x) { f.sf(x); };
template <class F>
concept HasVectorMeans =
    requires(F f, Vec x) { f.stop_loss(x); } || requires(F f, Vec x) { f.limited_mean(x); };

inline Vec logcdf_from_hazard(Vec hazard) {
  return where(hazard < ln2, log(-expm1(-hazard)), log1p(-exp(-hazard)));
}

template <template <class> class... Formulas>
struct FamilyList {};

}  // namespace actuarium::ACTUARIUM_SET
