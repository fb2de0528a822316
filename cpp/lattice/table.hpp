#pragma once

#include <span>
#include <vector>

#include "support/constants.hpp"

namespace actuarium {

// Masses on consecutive cells of a lattice. Cells outside it underflow.
struct Table {
  size_t first = 0;
  std::vector<double> mass;

  // Drops the empty cells at both ends.
  void trim();
  // The same masses on a lattice `factor` times finer.
  [[nodiscard]] Table dilated(size_t factor) const;
  void add(const Table& other, double weight);
};

Table trimmed(std::span<const double> mass);

// A table may take 130 MB, and under a minute of multiply-adds.
constexpr double most_table_cells = 0x1p24, most_table_work = 2e11;
// In multiply-adds: a table that takes some milliseconds.
constexpr double quick_table = 5e7;
// What a cell costs apart from its sums: its memory, scaling and running totals.
constexpr double work_per_table_cell = 400;

// What a table would take: its cells, those not empty, and multiply-adds.
struct TableCost {
  double cells, filled, work;

  [[nodiscard]] bool affordable() const { return cells <= most_table_cells && work <= most_table_work; }
};

constexpr TableCost no_table{inf, inf, inf};

// The largest step of which all these are multiples, to rounding; 0 if it is under 1e-9 of the largest.
double common_unit(std::span<const double> values);

// The number of the last cell at or below x.
double cell_of(double x, double unit);

}  // namespace actuarium
