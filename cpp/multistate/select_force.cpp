#include "multistate/select_force.hpp"

#include <algorithm>
#include <cmath>

namespace actuarium {
namespace {

double node_angle(size_t k) { return pi * (static_cast<double>(k) + 0.5) / SelectForce::nodes; }

// Those of the barycentric formula, for Chebyshev nodes of the first kind.
std::array<double, SelectForce::nodes> node_weights() {
  std::array<double, SelectForce::nodes> weights{};
  for (size_t k = 0; k < weights.size(); ++k) weights[k] = (k % 2 == 0 ? 1 : -1) * std::sin(node_angle(k));
  return weights;
}

}  // namespace

const std::array<double, SelectForce::nodes>& SelectForce::node_places() {
  static const auto places = [] {
    std::array<double, nodes> shares{};
    for (size_t k = 0; k < nodes; ++k) shares[k] = (1 - std::cos(node_angle(k))) / 2;
    return shares;
  }();
  return places;
}

template <class Read>
double SelectForce::interpolated(double entry, double stay, const Read& read) const {
  static const auto weights = node_weights();
  const Panel& panel = *std::ranges::upper_bound(panels_.begin(), panels_.end() - 1, entry, {}, &Panel::end);
  const auto about = [](const std::vector<double>& jumps, double x) {
    const auto next = std::upper_bound(jumps.begin() + 1, jumps.end() - 1, x);
    return std::pair(*(next - 1), *next);
  };
  // The first duration and the length of the stretch, about this stay, in which an entrant has no jump.
  const auto smooth = [stays = about(durations_, stay), times = about(times_, entry + stay)](double entered) {
    const double from = std::max(stays.first, times.first - entered);
    return std::pair(from, std::min(stays.second, times.second - entered) - from);
  };
  const auto [own_from, own_length] = smooth(entry);
  const double share = own_length > 0 ? std::clamp((stay - own_from) / own_length, 0.0, 1.0) : 0;
  double sum = 0, total = 0;
  for (size_t k = 0; k < nodes; ++k) {
    const double node = panel.start + (panel.end - panel.start) * node_places()[k];
    const auto [from, length] = smooth(node);
    const double value = read(*panel.curves[k], panel.jumps_in_time ? from + share * length : stay);
    if (entry == node) return value;
    sum += value * weights[k] / (entry - node);
    total += weights[k] / (entry - node);
  }
  return std::max(sum / total, 0.0);
}

double SelectForce::hazard(double entry, double stay) const {
  return interpolated(entry, stay, [](const Curve& curve, double duration) {
    const double start = 0;
    double found = 0;
    duration = std::clamp(duration, 0.0, curve.end_age);
    curve.hazards({&start, false}, &duration, &found, 1);
    return found;
  });
}

double SelectForce::force(double entry, double stay) const {
  return interpolated(entry, stay, [](const Curve& curve, double duration) {
    double found = 0;
    curve.forces(&duration, &found, 1);
    return found;
  });
}

double SelectForce::next_jump(double time) const {
  const auto next = std::ranges::upper_bound(times_, time + age_snap);
  return next == times_.end() ? inf : *next;
}

double SelectForce::next_kink(double entry) const {
  const auto next = std::ranges::upper_bound(panels_, entry + age_snap, {}, &Panel::end);
  return next == panels_.end() ? inf : next->end;
}

}  // namespace actuarium
