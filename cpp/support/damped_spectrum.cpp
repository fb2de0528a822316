#include "support/damped_spectrum.hpp"

#include <cmath>
#include <utility>

#include "support/parallel.hpp"

namespace actuarium {

// Each angle is taken within an eighth of a turn of an axis, where its rounding is least.
Roots::Roots() : coarse(), fine() {
  constexpr size_t quarter = entries / 4;
  for (size_t k = 0; k < entries; ++k) {
    const size_t axis = (k + quarter / 2) / quarter;
    const double angle = -2 * pi * (static_cast<double>(k) - static_cast<double>(axis * quarter)) / entries;
    double re = std::cos(angle), im = std::sin(angle);
    for (size_t turn = 0; turn < axis; ++turn) im = -std::exchange(re, im);
    coarse[2 * k] = re;
    coarse[2 * k + 1] = im;
    fine[2 * k] = std::cos(2 * pi * static_cast<double>(k) / steps);
    fine[2 * k + 1] = -std::sin(2 * pi * static_cast<double>(k) / steps);
  }
}

const Roots& roots_of_unity() {
  static const Roots roots;
  return roots;
}

DampedSpectrum::DampedSpectrum(std::span<const double> values, size_t period, double log_damping)
    : period_(period), rate_(log_damping / static_cast<double>(period)), numbers_(period) {
  kernels_->forward(values.data(), values.size(), rate_, period, roots_of_unity(), numbers_.data());
  checkpoint();
}

DampedSpectrum::DampedSpectrum(size_t period, double log_damping)
    : period_(period), rate_(log_damping / static_cast<double>(period)), numbers_(period) {
  std::fill_n(numbers_.data(), period, 0.0);
}

void DampedSpectrum::add_product(double weight, const DampedSpectrum& first, const DampedSpectrum& second) {
  kernels_->add_product(numbers_.data(), weight, first.numbers_.data(), second.numbers_.data(), period_);
}

void DampedSpectrum::multiply(const DampedSpectrum& other) {
  kernels_->multiply(numbers_.data(), other.numbers_.data(), period_);
}

void DampedSpectrum::combine(double own, const DampedSpectrum& other, double weight) {
  double* sum = numbers_.data();
  const double* added = other.numbers_.data();
  for (size_t i = 0; i < period_; ++i) sum[i] = own * sum[i] + weight * added[i];
}

void DampedSpectrum::apply(const std::function<Spectrum(Spectrum)>& function) {
  // A piece stays in the cache, and a task repays its thread.
  constexpr size_t piece = 2048, task = 64 * piece;
  parallel_blocks(period_, task, [&](size_t first, size_t last) {
    Spectrum z(std::min(piece, period_) / 2);
    for (size_t begin = first; begin < last; begin += piece) {
      kernels_->unpack(numbers_.data() + begin, 2 * z.size(), z.re.data(), z.im.data());
      z = function(std::move(z));
      kernels_->pack(z.re.data(), z.im.data(), 2 * z.size(), numbers_.data() + begin);
    }
    checkpoint();
  });
}

double DampedSpectrum::size() const {
  return std::hypot(numbers_.data()[0], numbers_.data()[kernels_->lanes]);
}

std::vector<double> DampedSpectrum::first_terms(size_t count) && {
  const AlignedNumbers spent = std::move(numbers_);
  std::vector<double> values(count);
  kernels_->inverse(spent.data(), period_, roots_of_unity(), rate_, values.data(), count);
  return values;
}

}  // namespace actuarium
