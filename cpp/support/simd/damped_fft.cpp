// The transform of a real sequence at the frequencies (4k + 1) / 2P. Their conjugates are the other odd
// multiples of 1 / 2P, so P / 2 complex numbers hold it all, and products need no pairing of terms. What
// wraps around comes back with its sign changed (Crandall and Fagin's right-angle convolution, 1994).
//
// Lane r takes the k that leave the remainder r. It folds the sequence onto P / (2 lanes) cells, turned by
// its own lowest frequency, and is then a plain cyclic FFT.
// NOLINTBEGIN(misc-no-recursion): depth first, so that the short passes stay in the cache
#include "support/simd/damped_fft.hpp"

#include "support/lane_fft.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// Its own inverse, but for a factor of 2.
ACTUARIUM_INLINE void pairs_pass(double* grid, size_t cells) {
  for (size_t j = 0; j < cells; j += 2, grid += 2 * cell_size) {
    const Complex a = load_cell(grid), b = load_cell(grid + cell_size);
    store_cell(grid, a + b);
    store_cell(grid + cell_size, a - b);
  }
}

// So few cells lie in the nearest cache, and take their passes in turn.
constexpr size_t cached_cells = 128;

void forward_cells(double* grid, size_t cells, const Roots& roots) {
  if (cells > cached_cells) {
    cells > Roots::entries ? forward_pass<true>(grid, cells, roots) : forward_pass<false>(grid, cells, roots);
    for (size_t q = 0; q < 4; ++q) forward_cells(grid + q * (cells / 4) * cell_size, cells / 4, roots);
    return;
  }
  size_t size = cells;
  for (; size >= 4; size /= 4) {
    for (size_t first = 0; first < cells; first += size)
      forward_pass<false>(grid + first * cell_size, size, roots);
  }
  if (size == 2) pairs_pass(grid, cells);
}

void inverse_cells(double* grid, size_t cells, const Roots& roots) {
  if (cells > cached_cells) {
    for (size_t q = 0; q < 4; ++q) inverse_cells(grid + q * (cells / 4) * cell_size, cells / 4, roots);
    cells > Roots::entries ? inverse_pass<true>(grid, cells, roots) : inverse_pass<false>(grid, cells, roots);
    return;
  }
  size_t size = cells;
  while (size >= 4) size /= 4;
  if (size == 2) pairs_pass(grid, cells);
  for (size *= 4; size <= cells; size *= 4) {
    for (size_t first = 0; first < cells; first += size)
      inverse_pass<false>(grid + first * cell_size, size, roots);
  }
}

// The factors of term j = fold * cells + block + near, each as a product of three.
class Folding {
 public:
  static constexpr size_t longest_block = 32;

  Folding(size_t period, double rate, size_t count)
      : cells(period / cell_size),
        block(cells < longest_block ? cells : longest_block),
        folds((count + cells - 1) / cells),
        turns_((4.0 * lane_numbers() + 1.0) * (-0.5 / static_cast<double>(period))),
        rate_(rate) {
    for (size_t j = 0; j < block; ++j) near[j] = factor(j);
    for (size_t q = 0; q < folds; ++q) far[q] = factor(q * cells);
  }

  [[nodiscard]] Complex factor(size_t term) const {
    const auto j = static_cast<double>(term);
    const Complex turn = turned(turns_ * j);
    const Vec size = moderate_exp(Vec(-rate_ * j));
    return {turn.re * size, turn.im * size};
  }

  size_t cells, block, folds;
  Complex near[longest_block], far[cell_size];

 private:
  Vec turns_;
  double rate_;
};

void forward_damped(const double* values, size_t count, double rate, size_t period, const Roots& roots,
                    double* spectrum) {
  const Folding folding(period, rate, count);
  for (size_t first = 0; first < folding.cells; first += folding.block) {
    const Complex start = folding.factor(first);
    for (size_t j = first; j < first + folding.block; ++j) {
      Complex sum{0.0, 0.0};
      for (size_t q = 0, term = j; term < count; ++q, term += folding.cells)
        sum = {fma(folding.far[q].re, Vec(values[term]), sum.re),
               fma(folding.far[q].im, Vec(values[term]), sum.im)};
      store_cell(spectrum + j * cell_size, sum * (start * folding.near[j - first]));
    }
  }
  forward_cells(spectrum, folding.cells, roots);
}

void inverse_damped(double* spectrum, size_t period, const Roots& roots, double rate, double* values,
                    size_t count) {
  const Folding folding(period, -rate, count);
  inverse_cells(spectrum, folding.cells, roots);
  const double scale = 2 / static_cast<double>(period);
  for (size_t first = 0; first < folding.cells && first < count; first += folding.block) {
    const Complex start = folding.factor(first);
    for (size_t j = first; j < first + folding.block; ++j) {
      const Complex z = times_conjugate(load_cell(spectrum + j * cell_size), start * folding.near[j - first]);
      for (size_t q = 0, term = j; term < count; ++q, term += folding.cells)
        values[term] = scale * reduce_add(fma(z.re, folding.far[q].re, z.im * folding.far[q].im));
    }
  }
}

void multiply_cells(double* product, const double* factor, size_t period) {
  for (size_t i = 0; i < period; i += cell_size)
    store_cell(product + i, load_cell(product + i) * load_cell(factor + i));
}

void add_product_of_cells(double* sum, double weight, const double* first, const double* second,
                          size_t period) {
  for (size_t i = 0; i < period; i += cell_size) {
    const Complex product = load_cell(first + i) * load_cell(second + i), own = load_cell(sum + i);
    store_cell(sum + i, {fma(Vec(weight), product.re, own.re), fma(Vec(weight), product.im, own.im)});
  }
}

void unpack_cells(const double* spectrum, size_t count, double* re, double* im) {
  for (size_t i = 0; i < count; i += cell_size) {
    store(re + i / 2, load(spectrum + i));
    store(im + i / 2, load(spectrum + i + lanes));
  }
}

void pack_cells(const double* re, const double* im, size_t count, double* spectrum) {
  for (size_t i = 0; i < count; i += cell_size)
    store_cell(spectrum + i, {load(re + i / 2), load(im + i / 2)});
}

}  // namespace

const DampedFftKernels damped_fft_kernels{
    lanes, forward_damped, inverse_damped, multiply_cells, add_product_of_cells, unpack_cells, pack_cells};

}  // namespace actuarium::ACTUARIUM_SET
// NOLINTEND(misc-no-recursion)
