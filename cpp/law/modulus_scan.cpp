#include "law/modulus_scan.hpp"

#include <bit>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

// The period is this many spreads, so the fastest term of the squared modulus has as many samples a cycle.
constexpr size_t samples_per_cycle = 8, lobe_end = samples_per_cycle / 2;

}  // namespace

// The largest points are left out: they would force a fine grid of frequencies, and can only add to the gap.
ModulusScan::ModulusScan(const PointMasses& points, double damping, double scan_to) {
  // The scan keeps the points up to four times the amount that has nine tenths of the mass below it.
  constexpr double bulk = 0.9, reach = 4;
  // Beyond the samples, a peak is either that of a heap or a chance one, and those are taken to be no higher
  // than in the upper half of the scan. Among few points chance peaks go on rising for longer.
  constexpr size_t many_points = 32;
  const double most_samples = points.size() < many_points ? 131072 : 8192;
  if (points.size() < 2) return;
  PointMasses core = points;
  double level = -inf;
  for (size_t i = 0; i < core.size(); ++i) {
    core.mass[i] = std::log(core.mass[i]) - damping * core.at[i];
    level = std::max(level, core.mass[i]);
  }
  for (double& mass : core.mass) mass = std::exp(mass - level);
  size_t most = 0;
  for (double left = bulk * core.total(); left > core.mass[most]; ++most) left -= core.mass[most];
  core.at.resize(core.count_to(reach * core.at[most]));
  core.mass.resize(core.at.size());
  spread_ = core.at.back() - core.at.front();
  if (spread_ == 0) return;

  const double total = core.total();
  double mean = 0;
  for (size_t i = 0; i < core.size(); ++i) mean += (core.mass[i] /= total) * core.at[i];
  for (size_t i = 0; i < core.size(); ++i) variance_ += core.mass[i] * square((core.at[i] - mean) / spread_);
  log_mass_ = level + std::log(total);

  Contour contour{0, samples_per_cycle * spread_};
  spacing_ = contour.frequency(1);
  const auto needed = static_cast<size_t>(std::min(scan_to / spacing_ + 2, most_samples));
  heaps_ = find_heaps(core);
  contour.count = std::bit_ceil(std::max<size_t>(needed, spline_order));
  const Spectrum spectrum = core.transform(contour, core.at.front());
  peaks_.resize(needed + 1);
  octaves_.resize(std::bit_width(std::max(needed, lobe_end)) + 1);
  for (size_t k = needed; k-- > 0;) {
    const double peak = square(spectrum.re[k]) + square(spectrum.im[k]);
    peaks_[k] = std::max(peaks_[k + 1], peak);
    if (k >= lobe_end) octaves_[std::bit_width(k)] = std::max(octaves_[std::bit_width(k)], peak);
  }
}

// The squared modulus is E cos(w (X - X')). It falls until w * spread = pi, and its curvature bounds it
// between samples.
double ModulusScan::log_deficit(double from, double to) const {
  if (peaks_.empty()) return -inf;
  const size_t last = peaks_.size() - 2;
  const auto sample = static_cast<size_t>(std::min(from / spacing_, static_cast<double>(last) / 2));
  const auto end = static_cast<size_t>(std::min(to / spacing_, static_cast<double>(last))) + 1;
  const double in_octaves = *std::max_element(
      &octaves_[std::bit_width(sample)], &octaves_[std::bit_width(std::max({end, sample, lobe_end}))] + 1);
  double gap = 1 - std::min(peaks_[std::min(std::max(sample, lobe_end), last + 1)], in_octaves) -
               variance_ * square(pi / samples_per_cycle);
  if (sample < lobe_end) gap = std::min(gap, variance_ * square(2 * std::sin(from * spread_ / 2)));
  // A heap with the share r has a peak of r at each multiple of its frequency, and the others may add to it.
  const double chance = std::sqrt(peaks_[last / 2]), scanned = spacing_ * static_cast<double>(last);
  for (const auto& [spacing, share, offset] : heaps_) {
    const double frequency = 2 * pi / spacing;
    if (frequency >= scanned && frequency * std::max(std::ceil(from / frequency), 1.0) <= to)
      gap = std::min(gap, 1 - square(share + (1 - share) * chance));
  }
  return gap > 0 ? log_mass_ + std::log(gap / (1 + std::sqrt(1 - gap))) : -inf;
}

}  // namespace actuarium
