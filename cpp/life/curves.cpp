#include "life/curves.hpp"

#include <algorithm>
#include <cmath>

namespace actuarium {

SampledForce::SampledForce(std::span<const double> rows, bool closes, std::string end_advice)
    : edges_{rows[0]}, sum_{0}, end_advice_(std::move(end_advice)) {
  for (size_t start = 0; start < rows.size(); start += terms + 2) {
    edges_.push_back(rows[start + 1]);
    for (size_t k = 0; k < terms; ++k) integrals_.push_back(rows[start + 2 + k] / static_cast<double>(k + 1));
    sum_.push_back(sum_.back() + mean_force(sum_.size() - 1, rows[start], rows[start + 1]) *
                                     (rows[start + 1] - rows[start]));
  }
  first_age = edges_.front();
  end_age = edges_.back();
  closed = closes;
  sampled = true;
  advice = end_advice_;
}

size_t SampledForce::panel_of(double x) const {
  return std::upper_bound(edges_.begin() + 1, edges_.end() - 1, x) - edges_.begin() - 1;
}

// The divided difference of the integral, by Horner's rule at both points at once: nothing cancels.
double SampledForce::mean_force(size_t panel, double from, double to) const {
  const double left = edges_[panel], scale = 2 / (edges_[panel + 1] - left);
  const double u = (from - left) * scale - 1, v = (to - left) * scale - 1;
  double at_u = 0, difference = 0;
  for (size_t k = terms; k-- > 0;) {
    at_u = at_u * u + integrals_[panel * terms + k];
    difference = difference * v + at_u;
  }
  return std::max(difference, 0.0);
}

void SampledForce::hazards(Parameter x, const double* t, double* out, size_t count) const {
  for (size_t i = 0; i < count; ++i) {
    const double from = x.values[x.varies ? i : 0], to = from + t[i];
    if (t[i] == 0 || (closed ? to >= end_age : to > end_age + age_snap)) {
      out[i] = t[i] == 0 ? 0 : inf;
      continue;
    }
    const size_t first = panel_of(from), last = panel_of(to);
    if (first == last) {
      out[i] = t[i] * mean_force(first, from, to);
      continue;
    }
    const double head = edges_[first + 1] - from, tail = t[i] - (edges_[last] - from);
    out[i] = head * mean_force(first, from, edges_[first + 1]) +
             static_cast<double>(sum_[last] - sum_[first + 1]) + tail * mean_force(last, edges_[last], to);
  }
}

void SampledForce::forces(const double* x, double* out, size_t count) const {
  for (size_t i = 0; i < count; ++i) out[i] = mean_force(panel_of(x[i]), x[i], x[i]);
}

LocalForce SampledForce::local(double x) const {
  if (x + age_snap >= end_age && closed) return {LocalForce::Shape::infinite, 0, 0, 0, inf, end_age - 1 - x};
  const size_t panel = panel_of(x + age_snap);
  const double scale = 2 / (edges_[panel + 1] - edges_[panel]);
  return {LocalForce::Shape::polynomial,
          1,
          std::max((x - edges_[panel]) * scale - 1, -1.0),
          scale,
          std::max(edges_[panel + 1] - x, age_snap),
          inf,
          &integrals_[panel * terms]};
}

double SampledForce::next_kink(double x) const {
  const auto next = std::ranges::upper_bound(edges_, x + age_snap);
  return next == edges_.end() ? inf : *next;
}

}  // namespace actuarium
