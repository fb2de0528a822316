// Convolutions of nonnegative sequences, in which every entry down to 1e-300 keeps its relative accuracy.
#pragma once

#include "lattice/table.hpp"

namespace actuarium {

constexpr double convolution_tolerance = 5e-10;

Table convolve(const Table& first, const Table& second, double tolerance = convolution_tolerance);

struct Power {
  Table table;
  double error;  // relative
};

Power convolution_power(const Table& base, size_t exponent);

}  // namespace actuarium
