// A window depends on the law and the point alone, so results do not depend on the order of the questions.
#pragma once

#include <compare>
#include <cstdint>

namespace actuarium {

// Where a Fourier series is laid: on the line Re s = damping, with amounts measured from `origin`.
struct Window {
  // The kind settles what the first and second integrals of the density are.
  enum class Kind : std::uint8_t {
    damped,        // the sf and the limited mean, with absolute accuracy
    lower_saddle,  // the cdf and E (x - S)+, both without the atom at 0, with relative accuracy
    upper_saddle,  // the sf and the stop loss, with relative accuracy
  };

  Kind kind;
  double damping, period, origin;
  // A unit mass at the origin is taken out, so that rounding scales with the distance of the transform
  // from 1.
  bool less_unit_mass;
  // The error from the law's images a period away, relative to the value.
  double aliasing;
  // Claims above this cannot change what is read in this window, and may be taken as equal to it.
  double reach;

  auto operator<=>(const Window&) const = default;
};

}  // namespace actuarium
