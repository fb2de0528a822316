#pragma once

#include "aggregate/series/window.hpp"
#include "law/law.hpp"

namespace actuarium {

// Windows of doubling widths that start below all the mass. They give absolute accuracy, whatever the tail.
class DampedWindows {
 public:
  explicit DampedWindows(const Law& total);

  // Nothing for a point too near the start.
  [[nodiscard]] std::optional<Window> around(double x) const;
  // A shorter period, which resolves more with the same terms. It suits tolerances from
  // `least_short_tolerance`.
  [[nodiscard]] std::optional<Window> short_around(double x) const;
  static constexpr double least_short_tolerance = 5e-7;

 private:
  double unit_, start_, narrowest_ = 0, width_;
};

}  // namespace actuarium
