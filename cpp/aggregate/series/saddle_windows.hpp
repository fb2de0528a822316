#pragma once

#include "aggregate/series/window.hpp"
#include "law/law.hpp"

namespace actuarium {

// A window tilted to a saddle point, which gives relative accuracy in a light tail.
struct SaddleWindow {
  Window window{};
  double saddle = 0, log_transform = 0;
  double fineness = 0;  // the window serves points within about 1 / fineness; 0 if there is none

  // Chernoff's bound on the tail beyond x.
  [[nodiscard]] double log_bound(double x) const { return log_transform + saddle * x; }
};

class SaddleWindows {
 public:
  // Null where no tilt helps, as in a heavy tail. Stops refining once the bound at x is under `negligible`.
  [[nodiscard]] std::shared_ptr<const SaddleWindow> around(const Law& total, double x,
                                                           double negligible) const;

 private:
  Memo<std::pair<bool, double>, SaddleWindow> cells_;
};

}  // namespace actuarium
