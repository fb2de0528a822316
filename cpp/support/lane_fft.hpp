// Passes of an FFT in which each lane of a vector has a transform of its own, so that none needs a shuffle.
// They are Gentleman and Sande's (1966), of radix 4, and leave the outputs in digit-reversed order.
// pocketfft vectorises only for the instruction set of the whole build, and is five to ten times slower.
#pragma once

#include "support/roots.hpp"
#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {

// A cell holds its real parts, then its imaginary ones.
constexpr size_t cell_size = 2 * lanes;

ACTUARIUM_INLINE Complex load_cell(const double* from) { return {load(from), load(from + lanes)}; }

ACTUARIUM_INLINE void store_cell(double* to, const Complex& z) {
  store(to, z.re);
  store(to + lanes, z.im);
}

ACTUARIUM_INLINE Complex operator+(const Complex& a, const Complex& b) { return {a.re + b.re, a.im + b.im}; }
ACTUARIUM_INLINE Complex operator-(const Complex& a, const Complex& b) { return {a.re - b.re, a.im - b.im}; }
ACTUARIUM_INLINE Complex times_conjugate(const Complex& a, const Complex& b) {
  return {fma(a.re, b.re, a.im * b.im), xsimd::fms(a.im, b.re, a.re * b.im)};
}

// e^(-2 pi i turn / Roots::steps), where `Fine` says that the turn may be finer than the coarse table.
template <bool Fine>
ACTUARIUM_INLINE Complex root_of_unity(const Roots& roots, size_t turn) {
  const double* coarse = roots.coarse + 2 * (turn / Roots::entries);
  if constexpr (!Fine) return {coarse[0], coarse[1]};
  const double* fine = roots.fine + 2 * (turn % Roots::entries);
  return {coarse[0] * fine[0] - coarse[1] * fine[1], coarse[0] * fine[1] + coarse[1] * fine[0]};
}

// The transform of four values.
struct Butterfly {
  Complex out[4];

  ACTUARIUM_INLINE Butterfly(const Complex& a, const Complex& b, const Complex& c, const Complex& d) {
    const Complex even = a + c, odd = b + d, ahead = a - c, across{b.im - d.im, d.re - b.re};
    out[0] = even + odd;
    out[1] = ahead + across;
    out[2] = even - odd;
    out[3] = ahead - across;
  }
  ACTUARIUM_INLINE Butterfly(const double* at, size_t stride)
      : Butterfly(load_cell(at), load_cell(at + stride), load_cell(at + 2 * stride),
                  load_cell(at + 3 * stride)) {}
};

// Leaves four transforms of a quarter of the cells to be done.
template <bool Fine>
ACTUARIUM_INLINE void forward_pass(double* grid, size_t cells, const Roots& roots) {
  const size_t stride = cells / 4 * cell_size, turn = Roots::steps / cells;
  for (size_t j = 0; j < cells / 4; ++j, grid += cell_size) {
    const Butterfly butterfly(grid, stride);
    store_cell(grid, butterfly.out[0]);
    for (size_t q = 1; q < 4; ++q)
      store_cell(grid + q * stride, butterfly.out[q] * root_of_unity<Fine>(roots, q * j * turn));
  }
}

// Undoes it, but for a factor of 4.
template <bool Fine>
ACTUARIUM_INLINE void inverse_pass(double* grid, size_t cells, const Roots& roots) {
  const size_t stride = cells / 4 * cell_size, turn = Roots::steps / cells;
  for (size_t j = 0; j < cells / 4; ++j, grid += cell_size) {
    const auto input = [&](size_t q) {
      return times_conjugate(load_cell(grid + q * stride), root_of_unity<Fine>(roots, q * j * turn));
    };
    const Butterfly butterfly(load_cell(grid), input(3), input(2), input(1));
    for (size_t q = 0; q < 4; ++q) store_cell(grid + q * stride, butterfly.out[q]);
  }
}

}  // namespace actuarium::ACTUARIUM_SET
