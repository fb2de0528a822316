#include "lattice/convolution.hpp"

#include <array>
#include <bit>
#include <numeric>

#include "lattice/lagged.hpp"
#include "lattice/tilted.hpp"
#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

double filled(const Table& table) {
  return static_cast<double>(std::ranges::count_if(table.mass, [](double value) { return value != 0; }));
}

// Copies the masses with the largest near 2^480, so that no operand is subnormal. Returns the power of two
// used.
int rescale(const std::vector<double>& mass, double* scaled) {
  const int shift = 480 - std::ilogb(std::ranges::max(mass));
  const double half = std::ldexp(1.0, shift / 2), rest = std::ldexp(1.0, shift - shift / 2);
  for (size_t i = 0; i < mass.size(); ++i) scaled[i] = mass[i] * half * rest;
  return shift;
}

// Sums of positive terms, for every block that holds a NaN.
void fill_directly(const Table& sparse, const Table& dense, std::vector<double>& out) {
  std::vector<double> weights(sparse.mass.size()), padded(dense.mass.size() + 2 * direct_block);
  const int shift = rescale(sparse.mass, weights.data()) + rescale(dense.mass, &padded[direct_block]);
  const LaggedWeights lagged(weights);
  const size_t blocks_per_task = std::max<size_t>(1, 16384 / lagged.lags.size());
  parallel_blocks(out.size(), blocks_per_task * direct_block, [&](size_t begin, size_t end) {
    for (size_t start = begin; start < end; start += direct_block) {
      const std::span<double> block(&out[start], std::min(direct_block, end - start));
      if (std::ranges::none_of(block, [](double value) { return std::isnan(value); })) continue;
      std::array<double, direct_block> sums{};
      const size_t least = start < dense.mass.size() ? 0 : start - dense.mass.size() + 1;
      lagged.sums(padded.data() + direct_block + start, least, start + direct_block, sums.data());
      for (size_t k = 0; k < block.size(); ++k) block[k] = std::ldexp(sums[k], -shift);
    }
  });
}

// The step between the cells that are not empty.
size_t stride_of(const Table& table) {
  size_t stride = 0;
  for (size_t i = 1; i < table.mass.size() && stride != 1; ++i) {
    if (table.mass[i] != 0) stride = std::gcd(stride, i);
  }
  return stride;
}

Table contracted(const Table& table, size_t stride) {
  Table coarse;
  for (size_t i = 0; i < table.mass.size(); i += stride) coarse.mass.push_back(table.mass[i]);
  return coarse;
}

Table placed(Table table, size_t stride, size_t first) {
  table.trim();
  if (stride > 1) table = table.dilated(stride);
  table.first += first;
  return table;
}

// An error in a partial power is multiplied by the times that it is used.
Table power_by_squaring(const Table& base, size_t exponent) {
  const int steps = static_cast<int>(std::bit_width(exponent)) - 1;
  Table power = base;
  for (int bit = steps - 1; bit >= 0; --bit) {
    const double tolerance = std::ldexp(convolution_tolerance / (2 * steps), -bit);
    power = convolve(power, power, tolerance);
    if ((exponent >> static_cast<unsigned>(bit) & 1U) != 0) power = convolve(power, base, tolerance);
  }
  return power;
}

}  // namespace

Table convolve(const Table& first, const Table& second, double tolerance) {
  if (first.mass.empty() || second.mass.empty()) return {};
  if (const size_t stride = std::gcd(stride_of(first), stride_of(second)); stride > 1) {
    return placed(convolve(contracted(first, stride), contracted(second, stride), tolerance), stride,
                  first.first + second.first);
  }
  const double by_first = filled(first) * static_cast<double>(second.mass.size());
  const double by_second = filled(second) * static_cast<double>(first.mass.size());
  const size_t length = first.mass.size() + second.mass.size() - 1;
  const std::array<Factor, 2> factors{{{first.mass, 1}, {second.mass, 1}}};
  Table sum;
  if (const auto tilted = tilted_product(factors, tolerance, std::min(by_first, by_second))) {
    sum.mass.resize(length);
    std::ranges::copy(tilted->mass, sum.mass.begin() + static_cast<std::ptrdiff_t>(tilted->first));
  } else {
    sum.mass.assign(length, undefined);
  }
  fill_directly(by_first < by_second ? first : second, by_first < by_second ? second : first, sum.mass);
  return placed(std::move(sum), 1, first.first + second.first);
}

Power convolution_power(const Table& base, size_t exponent) {
  if (exponent == 0) return {{0, {1}}, 0};
  if (exponent == 1 || base.mass.empty()) return {base, 0};
  const auto n = static_cast<double>(exponent);
  if (base.mass.size() == 1) return {placed({0, {std::pow(base.mass[0], n)}}, 1, base.first * exponent), 0};
  const size_t stride = stride_of(base);
  const Table dense = contracted(base, stride);
  const std::array<Factor, 1> factors{{{dense.mass, exponent}}};
  // Squaring multiplies its first rounding errors by the exponent; the tilts do not.
  const double squaring_error = n * epsilon;
  const double squaring_work =
      squaring_error > convolution_tolerance ? inf : square(n * static_cast<double>(dense.mass.size())) / 3;
  std::optional<Table> tilted = tilted_product(factors, convolution_tolerance, squaring_work);
  if (tilted && std::ranges::none_of(tilted->mass, [](double value) { return std::isnan(value); })) {
    return {placed(std::move(*tilted), stride, base.first * exponent), convolution_tolerance};
  }
  return {placed(power_by_squaring(dense, exponent), stride, base.first * exponent),
          convolution_tolerance + squaring_error};
}

}  // namespace actuarium
