// Where to lay the Fourier series of a total. A window depends on the law and the point alone, so
// results do not depend on the order of the questions.
#pragma once

#include "aggregate/series/frame.hpp"

namespace actuarium {

// Chernoff's bound: less than e^-depth of the mass lies beyond `edge`, and past it the tail falls at `rate`.
struct Edge {
  double edge, rate;
};

// `direction` is 1 for the upper tail and -1 for the lower.
Edge chernoff_edge(const Law& law, double direction, double depth);

// Windows of doubling widths that start below all the mass. They give absolute accuracy, whatever the tail.
class BroadWindows {
 public:
  explicit BroadWindows(const Law& total);
  [[nodiscard]] std::optional<Window> around(double x) const;
  // A shorter period, which resolves more with the same terms and pays with a floor near 1e-8.
  [[nodiscard]] std::optional<Window> tightly_around(double x) const;

 private:
  double unit_, anchor_, narrowest_ = 0, width_;
};

// A window tilted to a saddle point, which gives relative accuracy in a light tail.
struct Focus {
  Window window{};
  double saddle = 0, log_transform = 0;
  double fineness = 0;  // the window serves points within about 1 / fineness; 0 if there is none

  // Chernoff's bound on the tail beyond x.
  [[nodiscard]] double log_bound(double x) const { return log_transform + saddle * x; }
};

class FocusedWindows {
 public:
  // Stops refining once the bound at x is under `negligible`.
  [[nodiscard]] std::shared_ptr<const Focus> around(const Law& total, double x, double negligible) const;

 private:
  Memo<std::pair<bool, double>, Focus> cells_;
};

}  // namespace actuarium
