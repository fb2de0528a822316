#include "law/heaps.hpp"

#include <cstdint>
#include <optional>

namespace actuarium {
namespace {

// Points at even steps of the cumulative mass stand for them all.
PointMasses thinned_sample(const PointMasses& points) {
  constexpr size_t most_points = 128;
  const double total = points.total();
  PointMasses sample;
  double passed = 0, taken = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    passed += points.mass[i] / total;
    const double reached =
        points.size() > most_points ? std::round(passed * most_points) / most_points : passed;
    if (reached <= taken) continue;
    sample.at.push_back(points.at[i]);
    sample.mass.push_back(reached - std::exchange(taken, reached));
  }
  return sample;
}

// The most mass with one remainder. A lone point is no heap, unless it is itself a multiple.
Heap heap_on_lattice(const PointMasses& points, double spacing) {
  // Well above the rounding of a quotient of up to 1e9, and too little to be met by chance.
  constexpr double same = 1e-5;
  std::vector<std::pair<double, double>> remainders;
  remainders.reserve(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    const double quotient = points.at[i] / spacing + same / 2;
    remainders.emplace_back(quotient - std::floor(quotient), points.mass[i]);
  }
  std::ranges::sort(remainders);
  Heap most{spacing, 0};
  for (size_t first = 0, last = 0; first < remainders.size(); first = last) {
    double mass = 0;
    for (; last < remainders.size() && remainders[last].first - remainders[first].first < same; ++last)
      mass += remainders[last].second;
    const bool offset = remainders[first].first >= same;
    if ((last - first > 1 || !offset) && mass > most.share) most = {spacing, std::min(mass, 1.0), offset};
  }
  return most;
}

// The coarsest spacing of which the smallest gaps between neighbours are all nearly multiples. Small gaps
// need few trials to cover a wide range of spacings.
std::optional<double> spacing_of_gaps(const PointMasses& points) {
  // Twelve random gaps pass one trial in a million. A trial moves the longest by a sixth of a spacing.
  constexpr size_t most_gaps = 12, fewest_gaps = 6, trials = 65536;
  constexpr double allowed_squares = 0.005, trials_per_cycle = 6;
  if (points.size() <= fewest_gaps) return std::nullopt;
  std::vector<double> gaps(points.size() - 1);
  for (size_t i = 0; i < gaps.size(); ++i) gaps[i] = points.at[i + 1] - points.at[i];
  const size_t kept = std::min(gaps.size(), most_gaps);
  std::ranges::partial_sort(gaps, gaps.begin() + static_cast<std::ptrdiff_t>(kept));
  gaps.resize(kept);
  const double step = 1 / (trials_per_cycle * gaps.back()),
               allowed = allowed_squares * static_cast<double>(kept);
  // Finer steps than this, relative to the largest amount, move no result.
  constexpr double finest = 1e-9;
  const double most_cycles = std::min(step * trials, 1 / (finest * points.at.back()));
  for (double cycles = step * trials_per_cycle; cycles < most_cycles; cycles += step) {
    double squares = 0;
    for (size_t i = kept; i-- > 0 && squares < allowed;) {
      const double turns = gaps[i] * cycles;
      const double fraction = turns - static_cast<double>(static_cast<std::int64_t>(turns));
      squares += square(std::min(fraction, 1 - fraction));
    }
    if (squares < allowed) return 1 / cycles;
  }
  return std::nullopt;
}

}  // namespace

std::vector<Heap> find_heaps(const PointMasses& points) {
  constexpr int decades = 9;
  std::vector<Heap> heaps;
  if (points.size() == 0 || !std::isnormal(points.at.back()) || !(points.total() > 0)) return heaps;
  if (const auto spacing = spacing_of_gaps(points)) heaps.push_back({*spacing, 1});
  const PointMasses sample = thinned_sample(points);
  // Large amounts are often the rounder, and make the tail.
  PointMasses upper;
  const PointMasses top = sample.slice(sample.size() * 3 / 4, sample.size());
  upper.append(top, 1 / top.total());
  constexpr size_t fewest_in_upper = 8;
  double decade = std::pow(10.0, std::floor(std::log10(points.at.back())));
  for (int k = 0; k < decades; ++k, decade /= 10) {
    for (const double spacing : {5 * decade, 2.5 * decade, 2 * decade, decade}) {
      Heap found = heap_on_lattice(sample, spacing);
      const double of_all = found.share;
      if (upper.size() >= fewest_in_upper)
        found.share = std::max(of_all, heap_on_lattice(upper, spacing).share);
      const double share = found.share;
      // A finer lattice holds the heaps of a coarser one, and counts only if it holds more.
      constexpr double least_gain = 1.05;
      const auto as_good = [&](const Heap& heap) {
        const double ratio = heap.spacing / spacing;
        return std::abs(ratio - std::round(ratio)) < 0.1 && least_gain * heap.share >= share &&
               of_all < 1 - 1e-9;
      };
      if (share > 0 && std::ranges::none_of(heaps, as_good)) heaps.push_back(found);
      if (of_all > 1 - 1e-9) return heaps;
    }
  }
  return heaps;
}

}  // namespace actuarium
