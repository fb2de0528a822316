#pragma once

#include <algorithm>
#include <cmath>

#include "support/gauss.hpp"
#include "support/iteration.hpp"

namespace actuarium {

// Gauss panels laid end to end in time. One that is refused is halved; after one that is kept, the next
// doubles.
class Panels {
 public:
  using Samples = GaussRule::Samples;

  // `age` sets the rounding of the times.
  Panels(double age, double start, double end) : age_(std::abs(age)), left_(start), end_(end) {}

  [[nodiscard]] bool done() const { return !(left_ < end_); }
  [[nodiscard]] double left() const { return left_; }
  [[nodiscard]] double right() const { return right_; }
  [[nodiscard]] double width() const { return right_ - left_; }

  Samples propose(double kink) {
    proposals_.count();
    right_ = std::min({left_ + stride_, kink, end_});
    Samples times{};
    for (size_t i = 0; i < times.size(); ++i) times[i] = left_ + width() * gauss.node[i];
    return times;
  }

  // Whether the rule integrates these samples, as part of an integral that has reached `total`.
  [[nodiscard]] bool resolves(const Samples& values, double total) const {
    const double top = std::ranges::max(values);
    return gauss.roughness(values) * width() <=
           1e-11 * top * width() + 1e-15 * total + 8 * epsilon * (age_ + right_) * top;
  }

  // Returns whether the panel is kept. One that cannot be halved always is.
  bool settle(bool resolved) {
    if (!resolved && width() > std::max(16 * epsilon * (age_ + right_), 1e-100)) {
      stride_ = width() / 2;
      return false;
    }
    stride_ = std::max(stride_, 2 * width());
    return true;
  }

  void advance() { left_ = right_; }

 private:
  double age_, left_, right_ = 0, end_, stride_ = 16;
  // The longest table, of 10,000 years, needs a hundredth of this.
  IterationLimit proposals_{"an integral over time", 10000000};
};

// The integral of what sample(times, values) gives. kink(t) is the next time that a panel must not cross.
template <class Kink, class Sample>
double integrate_panels(double from, double to, const Kink& kink, const Sample& sample) {
  double total = 0;
  for (Panels panels(to, from, to); !panels.done(); panels.advance()) {
    Panels::Samples values{};
    for (bool kept = false; !kept; kept = panels.settle(panels.resolves(values, total)))
      sample(panels.propose(kink(panels.left())), values);
    total += panels.width() * gauss.mean(values);
  }
  return total;
}

// No panel loses more than this in log survival, so a steep fall cannot hide between nodes.
constexpr double steepest_panel = 12;

}  // namespace actuarium
