// Newton's method on a log-likelihood, with derivatives from central differences of the family's own
// formulas.
//
// The differences are taken along the principal axes of the last Hessian, each with a step that changes the
// log-likelihood alike, so a ridge a million times flatter than its sides keeps its digits. Where the surface
// is not concave, the size of the curvature stands in for it (Nocedal and Wright 2006, section 3.4).
//
// A maximum is accepted only if every curvature stands clear of rounding, and Newton's step is tiny in the
// coordinates too. Towards an optimum at infinity the slope and the curvature fade together, so the step
// never is.
#include "severity/fitting/ascent.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

using Square = std::array<Point, most_parameters>;

// Two points on each axis, and two for each pair of axes.
constexpr size_t most_stencil = most_parameters * (most_parameters + 1);
// Of the differences. A wider one would bias the slope along a flat axis by over 1e-4 of a standard error.
constexpr double first_difference = 1e-4, widest_difference = 5e-3;
// A second difference this many times its rounding gives a standard error to about 1%.
constexpr double clear_of_rounding = 200;
// The next step would be about the square of these: in a claim's standard deviations, and in the coordinates.
constexpr double last_decrement = 2e-4, last_step = 1e-3;
constexpr double longest_step = 2;
constexpr int most_newton_steps = 150;

// Jacobi's rotations, which keep the digits of small eigenvalues. They turn the axes and the slopes too.
void diagonalise(size_t size, Square& matrix, Square& axes, Point& slopes) {
  constexpr int most_sweeps = 12;
  bool turned = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(turned, false); ++sweep) {
    for (size_t p = 0; p < size; ++p) {
      for (size_t q = p + 1; q < size; ++q) {
        if (square(matrix[p][q]) <= 1e-20 * std::abs(matrix[p][p] * matrix[q][q])) continue;
        const double ratio = (matrix[q][q] - matrix[p][p]) / (2 * matrix[p][q]);
        const double tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::hypot(ratio, 1.0));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent), sine = tangent * cosine;
        const auto turn = [&](double& first, double& second) {
          const double before = first;
          first = cosine * before - sine * second;
          second = sine * before + cosine * second;
        };
        for (size_t k = 0; k < size; ++k) turn(matrix[p][k], matrix[q][k]);
        for (size_t k = 0; k < size; ++k) turn(matrix[k][p], matrix[k][q]);
        for (size_t k = 0; k < size; ++k) turn(axes[p][k], axes[q][k]);
        turn(slopes[p], slopes[q]);
        matrix[p][q] = matrix[q][p] = 0;
        turned = true;
      }
    }
  }
}

class Ascent {
 public:
  Ascent(const Likelihood& likelihood, const Chart& chart, const Point& start)
      : likelihood_(likelihood), chart_(chart), size_(chart.size()) {
    here_.at = start;
    for (size_t k = 0; k < size_; ++k) {
      here_.axes[k][k] = 1;
      widths_[k] = first_difference;
    }
  }

  Summit run() {
    if (!find_footing()) return here_;
    here_.converged = size_ == 0;
    const Point start = here_.at;
    int idle = 0;
    for (int i = 0; i < most_newton_steps && !here_.converged && idle < 3 && !chart_.is_far(here_.at, start);
         ++i) {
      checkpoint();
      const double before = here_.height;
      if (differentiate()) {
        step();
      } else {
        // The edge of the support lies within the differences.
        for (double& width : widths_) width /= 64;
      }
      idle = here_.height - before > clear_of_rounding * noise_ ? 0 : idle + 1;
    }
    return here_;
  }

 private:
  [[nodiscard]] SizedSum height_at(const Point& at) const {
    SizedSum height{-inf, 0};
    if (const auto member = chart_.parameters(at)) likelihood_.evaluate({&*member, 1}, {&height, 1});
    return height;
  }

  // Rounding comes from the terms, and from the amounts and the parameters, which narrow claims magnify.
  void move_to(const Point& at, const SizedSum& height) {
    const Sketch& claims = likelihood_.sketch;
    here_.at = at;
    here_.height = height.sum;
    noise_ =
        epsilon * (2 * height.size + (4 + std::abs(claims.log_mean)) / std::min(claims.log_deviation, 1.0));
  }

  // With some parameters held, a claim may be impossible at the start.
  bool find_footing() {
    const Point start = here_.at;
    move_to(start, height_at(start));
    for (double distance = 0.5; distance < log_near_overflow && here_.height == -inf; distance *= 2) {
      for (size_t k = 0; k < 2 * size_; ++k) {
        const Point trial = moved(start, here_.axes[k / 2], k % 2 == 0 ? distance : -distance);
        if (const SizedSum height = height_at(trial); height.sum > here_.height) move_to(trial, height);
      }
    }
    return here_.height > -inf;
  }

  bool differentiate() {
    std::array<Point, most_stencil> members{};
    std::array<SizedSum, most_stencil> heights{};
    size_t count = 0;
    for (size_t p = 0; p < size_; ++p) {
      for (size_t q = 0; q <= p; ++q) {
        for (const double sign : {1.0, -1.0}) {
          const Point along = moved(here_.at, here_.axes[p], sign * widths_[p]);
          const auto member =
              chart_.parameters(q == p ? along : moved(along, here_.axes[q], sign * widths_[q]));
          if (!member) return false;
          members[count++] = *member;
        }
      }
    }
    likelihood_.evaluate({members.data(), count}, {heights.data(), count});
    const auto pair = [&](size_t p, size_t q) { return &heights[p * (p + 1) + 2 * q]; };
    const auto fall = [&](size_t p, size_t q) {
      return (here_.height - pair(p, q)[0].sum) + (here_.height - pair(p, q)[1].sum);
    };
    Square information{};
    for (size_t p = 0; p < size_; ++p) {
      slopes_[p] = (pair(p, p)[0].sum - pair(p, p)[1].sum) / (2 * widths_[p]);
      for (size_t q = 0; q <= p; ++q) {
        const double own = q == p ? fall(p, p) : (fall(p, q) - fall(p, p) - fall(q, q)) / 2;
        information[p][q] = information[q][p] = own / (widths_[p] * widths_[q]);
        if (!std::isfinite(information[p][q])) return false;
      }
    }
    // The change in the log-likelihood at which rounding and the third derivative bias a slope alike.
    const double ideal = 4 * std::cbrt(noise_);
    const Square before = here_.axes;
    const Point used = widths_;
    sound_ = true;
    for (size_t p = 0; p < size_; ++p) sound_ = sound_ && std::abs(fall(p, p)) < square(8 * ideal);
    diagonalise(size_, information, here_.axes, slopes_);
    for (size_t p = 0; p < size_; ++p) {
      double blur = 0;
      for (size_t q = 0; q < size_; ++q) {
        double cosine = 0;
        for (size_t k = 0; k < size_; ++k) cosine += here_.axes[p][k] * before[q][k];
        blur += noise_ * square(cosine / used[q]);
      }
      here_.information[p] = information[p][p];
      curvatures_[p] = std::max(std::abs(information[p][p]), 4 * blur);
      sound_ = sound_ && information[p][p] > clear_of_rounding * blur;
      widths_[p] = std::min(ideal / std::sqrt(curvatures_[p]), widest_difference);
    }
    return true;
  }

  void step() {
    Point direction{};
    double rise = 0, longest = 0, flattest = 1;
    for (size_t p = 0; p < size_; ++p) {
      const double distance = std::clamp(slopes_[p] / curvatures_[p], -longest_step, longest_step);
      direction = moved(direction, here_.axes[p], distance);
      rise += slopes_[p] * distance;
      longest = std::max(longest, std::abs(distance));
      flattest = std::min(flattest, curvatures_[p]);
    }
    // On a curved ridge, a slope across it would show in the curvature along it.
    const double bias = 16 * square(std::cbrt(noise_));
    if (sound_ && longest < last_step &&
        std::sqrt(rise) < std::max(last_decrement * std::min(8 * flattest, 1.0), 4 * bias)) {
      here_.converged = true;
      // A start in closed form is more exact than the differences are.
      if (std::sqrt(rise) < 4 * bias) return;
      if (chart_.parameters(moved(here_.at, direction, 1))) here_.at = moved(here_.at, direction, 1);
      here_.height += rise / 2;
      return;
    }
    search(direction, rise, longest);
  }

  // Backtracks to Armijo's condition. A gain well above the parabola's marks an exponential, along which
  // Newton's steps are all as short, so then it strides on.
  void search(const Point& direction, double rise, double longest) {
    constexpr double least_share = 1e-4, exponential_share = 0.6, least_length = 1e-9;
    const Point start = here_.at;
    const double base = here_.height;
    for (double length = 1; length > least_length; length /= 3) {
      const SizedSum height = height_at(moved(start, direction, length));
      if (!(height.sum - base >= least_share * length * rise - 4 * noise_)) continue;
      move_to(moved(start, direction, length), height);
      if (length < 1 || height.sum - base < exponential_share * rise + clear_of_rounding * noise_) return;
      for (double stride = 2; stride * longest <= longest_step; stride *= 2) {
        const SizedSum further = height_at(moved(start, direction, stride));
        if (!(further.sum > here_.height)) break;
        move_to(moved(start, direction, stride), further);
      }
      return;
    }
  }

  const Likelihood& likelihood_;
  const Chart& chart_;
  size_t size_;
  Summit here_;
  Point widths_{}, slopes_{}, curvatures_{};
  double noise_ = 0;
  bool sound_ = false;  // whether the differences show a concave surface, clear of their own errors
};

}  // namespace

Summit climb(const Likelihood& likelihood, const Chart& chart, const Point& start) {
  return Ascent(likelihood, chart, start).run();
}

}  // namespace actuarium
