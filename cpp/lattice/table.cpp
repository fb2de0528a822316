#include "lattice/table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

bool whole(double ratio) { return std::abs(ratio - std::round(ratio)) <= snap / 2 * ratio; }

// The least multiplier that makes the ratio whole, from its continued fraction; 0 if above `most`.
double denominator(double ratio, double most) {
  double previous = 0, current = 1;
  for (long double rest = ratio - std::floor(ratio); current <= most; rest -= std::floor(rest)) {
    if (whole(ratio * current)) return current;
    rest = 1 / rest;
    previous = std::exchange(current, static_cast<double>(std::floor(rest)) * current + previous);
  }
  return 0;
}

}  // namespace

void Table::trim() {
  while (!mass.empty() && mass.back() == 0) mass.pop_back();
  const auto start = std::ranges::find_if(mass, [](double value) { return value != 0; });
  first += start - mass.begin();
  mass.erase(mass.begin(), start);
}

Table Table::dilated(size_t factor) const {
  if (mass.empty()) return {};
  Table finer{first * factor, std::vector<double>((mass.size() - 1) * factor + 1)};
  for (size_t i = 0; i < mass.size(); ++i) finer.mass[i * factor] = mass[i];
  return finer;
}

void Table::add(const Table& other, double weight) {
  if (mass.empty()) first = other.first;
  if (other.first < first) mass.insert(mass.begin(), first - other.first, 0.0);
  first = std::min(first, other.first);
  const size_t offset = other.first - first;
  mass.resize(std::max(mass.size(), offset + other.mass.size()));
  for (size_t i = 0; i < other.mass.size(); ++i) mass[offset + i] += weight * other.mass[i];
}

Table trimmed(std::span<const double> mass) {
  Table table{0, {mass.begin(), mass.end()}};
  table.trim();
  return table;
}

double common_unit(std::span<const double> values) {
  double base = inf, top = 0, parts = 1;
  for (const double value : values) {
    if (value > 0) base = std::min(base, value);
    top = std::max(top, value);
  }
  if (top == 0) return 1;
  for (const double value : values) {
    parts *= denominator(value / base * parts, 1e9 * base / top / parts);
    if (parts == 0) return 0;
  }
  // A decimal step, where one fits, makes cells the numbers that users typed.
  const double unit = base / parts, decade = std::pow(10.0, std::round(-std::log10(unit)));
  return whole(unit * decade) && std::round(unit * decade) == 1 && decade >= 1 ? 1 / decade : unit;
}

double cell_of(double x, double unit) {
  const double ratio = x / unit, nearest = std::round(ratio);
  return nearest <= snapped_up(ratio) ? nearest : std::floor(ratio);
}

}  // namespace actuarium
