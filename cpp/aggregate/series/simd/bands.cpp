// A band is a small non-uniform FFT: the points are turned to the band's centre, spread on a grid, and
// transformed. Half the FFT's outputs lie outside the band, and are not computed.
#include "aggregate/series/simd/bands.hpp"

#include "support/lane_fft.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// Depth first, so that the short passes stay in the cache.
// NOLINTNEXTLINE(misc-no-recursion)
void band_fft(double* grid, size_t cells, const BandTables& tables, size_t term, double* re, double* im) {
  const Roots& roots = *tables.roots;
  if (cells > 16) {
    cells > Roots::entries ? forward_pass<true>(grid, cells, roots) : forward_pass<false>(grid, cells, roots);
    for (size_t q = 0; q < 4; ++q)
      band_fft(grid + q * (cells / 4) * cell_size, cells / 4, tables, term + q * cells / 8, re, im);
    return;
  }
  forward_pass<false>(grid, 16, roots);
  for (size_t q = 0; q < 4; ++q) {
    const Butterfly last(grid + 4 * q * cell_size, cell_size);
    for (size_t side = 0; side < 2; ++side, ++term) {
      store(re + term * lanes, last.out[3 * side].re * tables.deconvolve[term]);
      store(im + term * lanes, last.out[3 * side].im * tables.deconvolve[term]);
    }
  }
}

void transform_bands(const SpreadPoints& points, const BandTables& tables, double first, double* grid,
                     double* re, double* im) {
  const size_t cells = 2 * tables.width;
  for (size_t i = 0; i < (cells + window_cells) * cell_size; i += lanes) store(grid + i, Vec(0.0));
  const Vec band = lane_numbers() + first;
  for (size_t i = 0; i < points.count; ++i) {
    const Complex phase = turned(-fma(band, Vec(points.turns[i]), Vec(points.half_turns[i])));
    double* at = grid + points.cell[i] * cell_size;
    for (size_t j = 0; j < window_cells; ++j, at += cell_size) {
      const Vec weight = points.window[i * window_cells + j];
      store_cell(at, {fma(weight, phase.re, load(at)), fma(weight, phase.im, load(at + lanes))});
    }
  }
  for (size_t i = 0; i < window_cells * cell_size; i += lanes)
    store(grid + i, load(grid + i) + load(grid + cells * cell_size + i));
  band_fft(grid, cells, tables, 0, re, im);
}

// Half the nodes at a time, whose sums then fit in the registers.
void condense_bands(const BandTables& tables, const double* phase, const double* re, const double* im,
                    double* node_re, double* node_im) {
  constexpr size_t half = band_nodes / 2;
  for (size_t first = 0; first < band_nodes; first += half) {
    Complex sums[half];
    for (Complex& sum : sums) sum = {0.0, 0.0};
    for (size_t k = 0; k < tables.width; ++k) {
      const Complex term =
          Complex{load(re + k * lanes), load(im + k * lanes)} * Complex{phase[2 * k], phase[2 * k + 1]};
      for (size_t p = 0; p < half; ++p) {
        const Vec share = tables.interpolate[k * band_nodes + first + p];
        sums[p] = {fma(term.re, share, sums[p].re), fma(term.im, share, sums[p].im)};
      }
    }
    for (size_t p = 0; p < half; ++p) {
      store(node_re + (first + p) * lanes, sums[p].re);
      store(node_im + (first + p) * lanes, sums[p].im);
    }
  }
}

// J(u) = u + pi u (1 - u) cot(pi u). With v = u - 1/2, the polynomial is Chebyshev's fit to
// (1/4 - v^2) pi tan(pi v) / v in v^2, to 2e-18.
ACTUARIUM_INLINE Vec vaaler_weight(Vec u) {
  static constexpr double coefficients[] = {
      2.4674011002723395,     -1.752180148255824,     -0.42339055882366794,   -0.1653628948272322,
      -0.07072648213122269,   -0.031038514870367313,  -0.013734470114408572,  -0.006097791324640317,
      -0.0026898490215842706, -0.0012738790645006677, -0.0003575633906079365, -0.0004767281699064375};
  const Vec v = u - 0.5;
  return u - v * polynomial(v * v, coefficients);
}

VaalerSums sum_loose_terms(const LooseTerms& series, double turns, double terms, double damping) {
  Vec value = 0.0, fejer = 0.0;
  for (size_t k = 0; k < series.count; k += lanes) {
    const Vec frequency = load(series.frequency + k), u = frequency * (1 / terms),
              angular = 2 * pi * frequency;
    Complex term{load(series.re + k), load(series.im + k)};
    if (turns != 0) term = term * turned(frequency * turns);
    const Vec weight = vaaler_weight(u) / fma(angular, angular, Vec(damping * damping));
    value = fma(weight, fma(term.im, angular, term.re * damping), value);
    fejer = fma(1.0 - u, term.re, fejer);
  }
  return {reduce_add(value), reduce_add(fejer)};
}

}  // namespace

const BandKernels band_kernels{lanes, transform_bands, condense_bands, sum_loose_terms};

}  // namespace actuarium::ACTUARIUM_SET
