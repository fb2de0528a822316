#include "support/nonuniform_fft.hpp"

#include "support/fft.hpp"
#include "support/memo.hpp"

namespace actuarium {
namespace {

constexpr size_t oversampling = 4;

struct Deconvolution {
  std::vector<double> factor;

  explicit Deconvolution(size_t count) : factor(count, 1.0) {
    parallel_blocks(count, 16384, [&](size_t begin, size_t end) {
      for (size_t k = std::max<size_t>(begin, 1); k < end; ++k) {
        // A series for x / sin(x) - 1: the 16th power would magnify the rounding of the quotient.
        const double x = pi * static_cast<double>(k) / static_cast<double>(oversampling * count);
        double term = 1, sinc = 0;
        for (int j = 2; j < 20; j += 2) sinc += term *= -x * x / (j * (j + 1));
        factor[k] = std::exp(-static_cast<double>(spline_order) * std::log1p(sinc));
      }
    });
  }
};

KeptTables<Deconvolution, 17> deconvolutions;

}  // namespace

NonuniformFft::NonuniformFft(const Contour& contour)
    : contour_(contour), cells_(contour.unit > 0 ? 2 * (contour.count - 1) : oversampling * contour.count) {
  if (contour.count > 1) grid_.resize(cells_ + spline_order);
}

void NonuniformFft::add(std::span<const double> x, std::span<const double> weights) {
  if (contour_.count == 1) {
    for (const double weight : weights) total_.add(weight);
  } else if (contour_.unit > 0) {
    for (size_t i = 0; i < x.size(); ++i) {
      grid_[static_cast<size_t>(std::llround(x[i] / contour_.unit)) & (cells_ - 1)] += weights[i];
    }
  } else {
    const double cells_per_unit = static_cast<double>(cells_) / contour_.period;
    spectral_kernels().spread(x.data(), weights.data(), x.size(), cells_per_unit, grid_.data(), cells_);
  }
}

Spectrum NonuniformFft::finish() {
  Spectrum spectrum(contour_.count, total_.value());
  if (contour_.count == 1) return spectrum;
  const std::span<double> grid(grid_.data(), cells_);
  if (contour_.unit == 0) {
    for (size_t j = 0; j < spline_order; ++j) grid[j] += grid_[cells_ + j];
    std::rotate(grid.begin(), grid.begin() + (spline_order / 2 - 1), grid.end());
  }
  forward_fft(grid);
  checkpoint();
  spectrum.re[0] = grid[0];
  for (size_t k = 1; k < contour_.count; ++k) {
    spectrum.re[k] = grid[2 * k - 1];
    spectrum.im[k] = 2 * k < cells_ ? grid[2 * k] : 0;
  }
  if (contour_.unit > 0) return spectrum;
  const auto deconvolution = deconvolutions.get(contour_.count);
  for (size_t k = 1; k < contour_.count; ++k) {
    spectrum.re[k] *= deconvolution->factor[k];
    spectrum.im[k] *= deconvolution->factor[k];
  }
  return spectrum;
}

}  // namespace actuarium
