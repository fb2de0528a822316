#include "experience/simd/places.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

void cells_of(const Cells& cells, const double* ages, std::uint32_t* out, size_t count) {
  const auto [low, high, scale] = cells;
  for (size_t i = 0; i < count; ++i) {
    const double above = ages[i] > low ? ages[i] : low, held = above < high ? above : high;
    out[i] = static_cast<std::uint32_t>(static_cast<std::int32_t>((held - low) * scale));
  }
}

constexpr struct Ones {
  std::uint8_t count[1U << lanes]{};

  constexpr Ones() {
    for (unsigned bits = 1; bits < 1U << lanes; ++bits)
      count[bits] = static_cast<std::uint8_t>(count[bits / 2] + bits % 2);
  }
} ones;

// One comparison settles a cell with fewer marks than there are lanes. A crowded one is halved first.
ACTUARIUM_INLINE size_t rank_in_cell(const MarksView& view, std::uint32_t cell, double age) {
  size_t first = view.before[cell];
  auto reached = (load(view.marks + first) <= age).mask();
  if (reached == (1U << lanes) - 1) [[unlikely]] {
    for (size_t end = view.before[cell + 1]; end - first > lanes;) {
      const size_t middle = first + (end - first) / 2;
      (view.marks[middle] <= age ? first : end) = middle;
    }
    reached = (load(view.marks + first) <= age).mask();
  }
  return first + ones.count[reached];
}

void count_ranks(const MarksView& marks, const double* ages, const double* weights, size_t count, int sign,
                 std::int32_t* counts, double* sums) {
  constexpr size_t stretch = 512;
  const MarksView view = marks;
  std::uint32_t cells[stretch];
  for (size_t start = 0; start < count; start += stretch) {
    const size_t size = count - start < stretch ? count - start : stretch;
    cells_of(view.cells, ages + start, cells, size);
    for (size_t i = 0; i < size; ++i)
      cells[i] = static_cast<std::uint32_t>(rank_in_cell(view, cells[i], ages[start + i]));
    for (size_t i = 0; i < size; ++i) counts[cells[i]] += sign;
    if (weights == nullptr) continue;
    for (size_t i = 0; i < size; ++i) {
      const double weight = weights[start + i], change = sign * weight;
      double* const pair = sums + size_t{2} * cells[i];
      pair[0] += change;
      pair[1] += change * weight;
    }
  }
}

}  // namespace

const PlaceKernels place_kernels{cells_of, count_ranks};

}  // namespace actuarium::ACTUARIUM_SET
