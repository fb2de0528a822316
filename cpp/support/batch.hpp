// How a call covers a batch: broadcasting, threads, and which item failed or fell short.
#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "support/parallel.hpp"
#include "support/parameter.hpp"

namespace actuarium {

using Shape = std::vector<size_t>;

size_t element_count(const Shape& shape);

// NumPy's rule. Shapes that do not fit throw std::invalid_argument.
Shape broadcast(const Shape& first, const Shape& second);

Shape broadcast(std::initializer_list<Shape> shapes);

// The element of an array of shape `part` that stands at `index` once it is broadcast to `whole`.
size_t project(size_t index, const Shape& whole, const Shape& part);

// " at position 3" or " at position (1, 2)"; nothing for a scalar.
std::string at_position(size_t index, const Shape& shape);

// For a message: a number in its shortest form, and a shape as Python writes it.
std::string shown(double value);
std::string shown(const Shape& numbers);

// An array of numbers, or of rows of numbers. Rows of unlike lengths come with their offsets.
struct Array {
  const double* data = nullptr;
  Shape shape;
  size_t row_length = 1;
  const size_t* offsets = nullptr;
  const std::int64_t* integers = nullptr;  // in place of `data`, for `values` and `lanes` alone

  [[nodiscard]] std::span<const double> row(size_t index, const Shape& whole) const;
  [[nodiscard]] double value(size_t index, const Shape& whole) const {
    return data[project(index, whole, shape)];
  }
  // The values at indices begin, begin + 1, ... of `whole`; copied to `scratch` unless they lie in order.
  [[nodiscard]] const double* values(size_t begin, size_t end, const Shape& whole,
                                     std::vector<double>& scratch) const;
  [[nodiscard]] Parameter lanes(size_t begin, size_t end, const Shape& whole,
                                std::vector<double>& scratch) const {
    const bool varies = element_count(shape) > 1;
    return {varies ? values(begin, end, whole, scratch) : data, varies};
  }
};

struct ItemFailure : std::invalid_argument {
  ItemFailure(const std::string& reason, size_t failed, const Shape& shape);
  size_t index;
  std::string bare_reason;
};

[[noreturn]] void rethrow_for_item(size_t index, const Shape& shape);

// Runs `work`, and says of any failure that it was at this item. Only std::invalid_argument blames the input.
template <class Work>
void for_item(size_t index, const Shape& shape, const Work& work) {
  try {
    work();
  } catch (...) {
    rethrow_for_item(index, shape);
  }
}

// The results that missed their tolerance: how many, and the worst.
class Shortfall {
 public:
  void note(size_t at, double error_reached, double allowed);

  size_t count = 0, index = 0;
  double error = 0, tolerance = 0;

 private:
  std::mutex mutex_;
};

// The points that one item of a batch meets when it is broadcast against an argument.
class Points {
 public:
  Points(const Shape& items, const Shape& whole);

  [[nodiscard]] size_t per_item() const { return per_item_; }
  // Whether an item's points follow each other in the result.
  [[nodiscard]] bool contiguous() const { return contiguous_; }
  [[nodiscard]] size_t index(size_t item, size_t point) const;

 private:
  struct Axis {
    size_t length, stride;
  };
  std::vector<Axis> item_axes_, point_axes_;
  size_t per_item_ = 1;
  bool contiguous_ = true;
};

// Makes each item once and calls body(made, item, begin, end) on blocks of its points, across threads.
// `items_per_task` should be about 50 microseconds of work at one point an item.
template <class Make, class Body>
void for_each_block(const Shape& items, size_t points, size_t items_per_task, const Make& make,
                    const Body& body) {
  constexpr size_t block = 4096, many_items = 64;
  const size_t count = points == 0 ? 0 : element_count(items);
  const bool across_points = points > block && count < many_items;
  const size_t share = across_points ? many_items : std::max<size_t>(items_per_task / (1 + points / 4), 1);
  parallel_blocks(count, share, [&](size_t first, size_t last) {
    for (size_t item = first; item < last; ++item) {
      for_item(item, items, [&] {
        const auto made = make(item);
        // What the item builds on first use is then built on all threads, and not while the others wait.
        const size_t lead = across_points && points > 8 * block ? block : 0;
        if (lead > 0) body(made, item, 0, lead);
        parallel_blocks(points, block_for(points, block), [&](size_t begin, size_t end) {
          for (begin = std::max(begin, lead); begin < end; begin += block) {
            body(made, item, begin, std::min(begin + block, end));
            if (begin + block < end) checkpoint();
          }
        });
      });
    }
  });
}

}  // namespace actuarium
