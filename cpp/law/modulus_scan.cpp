#include "law/modulus_scan.hpp"

#include <bit>

#include "support/numeric.hpp"

namespace actuarium {

// The largest points are left out: they would force a fine grid of frequencies, and can only add to the gap.
ModulusScan::ModulusScan(const PointMasses& points, double damping, double scan_to) {
  if (points.size() < 2) return;
  PointMasses core = points;
  double level = -inf;
  for (size_t i = 0; i < core.size(); ++i) {
    core.mass[i] = std::log(core.mass[i]) - damping * core.at[i];
    level = std::max(level, core.mass[i]);
  }
  for (double& mass : core.mass) mass = std::exp(mass - level);
  size_t most = 0;
  for (double left = 0.9 * core.total(); left > core.mass[most]; ++most) left -= core.mass[most];
  core.at.resize(core.count_to(4 * core.at[most]));
  core.mass.resize(core.at.size());
  spread_ = core.at.back() - core.at.front();
  if (spread_ == 0) return;

  const double total = core.total();
  double mean = 0;
  for (size_t i = 0; i < core.size(); ++i) mean += (core.mass[i] /= total) * core.at[i];
  for (size_t i = 0; i < core.size(); ++i) variance_ += core.mass[i] * square((core.at[i] - mean) / spread_);
  log_mass_ = level + std::log(total);

  Contour contour{0, 8 * spread_};
  spacing_ = contour.frequency(1);
  const auto needed = static_cast<size_t>(std::min(scan_to / spacing_ + 2, 65536.0));
  contour.count = std::bit_ceil(std::max<size_t>(needed, 16));
  const Spectrum spectrum = core.transform(contour, core.at.front());
  peaks_.resize(needed + 1);
  for (size_t k = needed; k-- > 0;)
    peaks_[k] = std::max(peaks_[k + 1], square(spectrum.re[k]) + square(spectrum.im[k]));
}

// The squared modulus is E cos(w (X - X')). It falls until w * spread = pi, and its curvature bounds it
// between samples.
double ModulusScan::log_deficit(double from) const {
  if (peaks_.empty()) return -inf;
  constexpr size_t lobe_end = 4;
  const size_t last = peaks_.size() - 2;
  const auto sample = static_cast<size_t>(std::min(from / spacing_, static_cast<double>(last) / 2));
  double gap = 1 - peaks_[std::min(std::max(sample, lobe_end), last + 1)] - variance_ * square(pi / 8);
  if (sample < lobe_end) gap = std::min(gap, variance_ * square(2 * std::sin(from * spread_ / 2)));
  return gap > 0 ? log_mass_ + std::log(gap / (1 + std::sqrt(1 - gap))) : -inf;
}

}  // namespace actuarium
