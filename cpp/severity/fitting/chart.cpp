#include "severity/fitting/chart.hpp"

namespace actuarium {

ParameterRanges ranges_of(const SeverityFamily& family, const Point& held) {
  ParameterRanges ranges{};
  for (size_t k = 0; k < family.parameters.size(); ++k)
    ranges[k] =
        std::isnan(held[k]) ? ParameterRange{family.floors[k], inf} : ParameterRange{held[k], held[k]};
  return ranges;
}

Chart::Chart(const SeverityFamily& family, const ParameterRanges& ranges, const Sketch& claims)
    : family_(family), ranges_(ranges), claims_(claims) {
  for (const ParameterRange& range : ranges) size_ += range.held() ? 0 : 1;
  own_ = family.from_chart != nullptr && size_ == family.parameters.size();
}

double Chart::unbounded(size_t k, double value) const {
  const auto [low, high] = ranges_[k];
  if (low == -inf) return value;
  if (high == inf) return std::log(value > low ? value - low : std::max(std::abs(low), smallest_normal) / 2);
  return value > low && value < high ? std::log((value - low) / (high - value)) : 0;
}

bool Chart::is_far(const Point& coordinates, const Point& start) const {
  // A family's own coordinates have the unit of the claims' spread, or are the logs of shapes.
  constexpr double furthest = 13;
  const Point way = moved(coordinates, start, -1);
  return own_ && std::ranges::any_of(way, [](double distance) { return std::abs(distance) > furthest; });
}

Point Chart::coordinates(const Point& parameters) const {
  if (own_) return family_.to_chart(parameters, claims_);
  Point result{};
  for (size_t k = 0, next = 0; k < most_parameters; ++k) {
    if (!ranges_[k].held()) result[next++] = unbounded(k, parameters[k]);
  }
  return result;
}

std::optional<Point> Chart::parameters(const Point& coordinates) const {
  // Every family takes parameters as far out as this, and logs of amounts as far as its log.
  constexpr double furthest = 1e299, log_furthest = 690;
  Point result = own_ ? family_.from_chart(coordinates, claims_) : Point{};
  for (size_t k = 0, next = 0; k < most_parameters; ++k) {
    const auto [low, high] = ranges_[k];
    if (ranges_[k].held()) {
      result[k] = low;
      continue;
    }
    const double at = coordinates[next++];
    if (!own_)
      result[k] = low == -inf ? at : low + (high == inf ? std::exp(at) : (high - low) / (1 + std::exp(-at)));
    const bool inside = low == -inf ? std::abs(result[k]) < log_furthest
                                    : result[k] - low > 1 / furthest && result[k] < std::min(high, furthest);
    if (!inside) return std::nullopt;
  }
  return result;
}

Chart::Slopes Chart::slopes(const Point& coordinates, const Point& direction) const {
  constexpr double step = 1e-6;
  const auto here = parameters(coordinates), ahead = parameters(moved(coordinates, direction, step)),
             behind = parameters(moved(coordinates, direction, -step));
  Slopes found{};
  if (!here || !(ahead || behind)) return found;
  const Point last = ahead.value_or(*here), first = behind.value_or(*here);
  const double distance = ahead && behind ? 2 * step : step;
  for (size_t k = 0; k < most_parameters; ++k) {
    if (ranges_[k].held()) continue;
    found.parameters[k] = (last[k] - first[k]) / distance;
    found.logs[k] = (unbounded(k, last[k]) - unbounded(k, first[k])) / distance;
  }
  return found;
}

}  // namespace actuarium
