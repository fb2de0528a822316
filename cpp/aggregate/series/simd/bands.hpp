// Kernels for a Fourier series that is too long to store, and is made a band of frequencies at a time.
// Each lane of a vector holds a band of its own.
#pragma once

#include "support/dispatch.hpp"
#include "support/roots.hpp"

namespace actuarium {

// The cells over which a point is spread, and the terms that a band is condensed to.
constexpr size_t window_cells = 16, band_nodes = 8;

// Point i lies at the share p of the period. For bands of B frequencies, on a grid of 2B cells:
struct SpreadPoints {
  const double* turns;       // the fraction of B p
  const double* half_turns;  // that of B p / 2
  const size_t* cell;        // the first cell of its window
  const double* window;      // its mass times its window, in window_cells cells
  size_t count;
};

// A band's terms come out in a fixed order, which `offset` gives.
struct BandTables {
  size_t width;  // B, which is 2 times a power of 4
  const Roots* roots;
  const double* offset;       // of each term's frequency from the band's centre
  const double* deconvolve;   // 1 over the window's transform there
  const double* interpolate;  // the Lagrange polynomials of the band_nodes there
};

// Terms at any frequencies, which count cycles in a period. The count is a multiple of the lanes.
struct LooseTerms {
  const double *frequency, *re, *im;
  size_t count;
};

struct VaalerSums {
  double value, fejer;
};

struct BandKernels {
  size_t lanes;
  // The transform of the points in the bands from `first` on. `grid` is room for 2 lanes (2B + window_cells)
  // numbers, and `re` and `im` take B lanes each.
  void (*transform)(const SpreadPoints&, const BandTables&, double first, double* grid, double* re,
                    double* im);
  // Turns each term by its own (cosine, sine) in `phase`, and shares it among the nodes.
  void (*condense)(const BandTables&, const double* phase, const double* re, const double* im,
                   double* node_re, double* node_im);
  // At `turns` periods, with u = frequency / terms: the sums of the real parts of
  // term J(u) / (damping + 2 pi i frequency), and of term (1 - u).
  VaalerSums (*sum)(const LooseTerms&, double turns, double terms, double damping);
};

ACTUARIUM_DISPATCH(BandKernels, band_kernels)

}  // namespace actuarium
