#include "support/batch.hpp"

#include <array>
#include <cmath>
#include <cstdio>

namespace actuarium {
namespace {

// Shapes are aligned at their last axis.
size_t length_from_end(const Shape& shape, size_t axis) {
  return axis < shape.size() ? shape[shape.size() - 1 - axis] : 1;
}

}  // namespace

size_t element_count(const Shape& shape) {
  size_t count = 1;
  for (const size_t length : shape) count *= length;
  return count;
}

Shape broadcast(const Shape& first, const Shape& second) {
  Shape shape(std::max(first.size(), second.size()));
  for (size_t axis = 0; axis < shape.size(); ++axis) {
    const size_t a = length_from_end(first, axis), b = length_from_end(second, axis);
    if (a != b && a != 1 && b != 1) {
      throw std::invalid_argument("the shapes " + shown(first) + " and " + shown(second) +
                                  " do not broadcast");
    }
    shape[shape.size() - 1 - axis] = a == 1 ? b : a;
  }
  return shape;
}

Shape broadcast(std::initializer_list<Shape> shapes) {
  Shape whole;
  for (const Shape& shape : shapes) whole = broadcast(whole, shape);
  return whole;
}

size_t project(size_t index, const Shape& whole, const Shape& part) {
  if (part.size() == whole.size() && (part.size() == 1 ? part[0] == whole[0] : part == whole)) return index;
  size_t offset = 0, stride = 1;
  for (size_t axis = 0; axis < part.size(); ++axis) {
    const size_t length = length_from_end(whole, axis), own = length_from_end(part, axis);
    if (own > 1) offset += index % length * stride;
    index /= length;
    stride *= own;
  }
  return offset;
}

std::string at_position(size_t index, const Shape& shape) {
  if (shape.empty()) return "";
  Shape position(shape.size());
  for (size_t axis = shape.size(); axis-- > 0; index /= shape[axis]) position[axis] = index % shape[axis];
  return " at position " + (shape.size() == 1 ? std::to_string(position[0]) : shown(position));
}

std::string shown(double value) {
  std::array<char, 32> text{};
  return {text.data(), static_cast<size_t>(std::snprintf(text.data(), text.size(), "%.12g", value))};
}

std::string shown(const Shape& numbers) {
  std::string text = "(";
  for (const size_t number : numbers) text += (text.size() > 1 ? ", " : "") + std::to_string(number);
  return text + (numbers.size() == 1 ? ",)" : ")");
}

std::span<const double> Array::row(size_t index, const Shape& whole) const {
  const size_t own = project(index, whole, shape);
  if (offsets != nullptr) return {data + offsets[own], data + offsets[own + 1]};
  return {data + own * row_length, row_length};
}

const double* Array::values(size_t begin, size_t end, const Shape& whole,
                            std::vector<double>& scratch) const {
  const size_t count = element_count(shape);
  const bool in_order = count == element_count(whole);
  if (in_order && integers == nullptr) return data + begin;
  scratch.resize(end - begin);
  // Along the last axis the values repeat or follow each other, so only a run's first is looked for.
  const size_t length = in_order || count == 1 ? end : whole.back();
  const bool repeats = !in_order && (count == 1 || shape.back() == 1);
  for (size_t i = begin; i < end;) {
    const size_t run = std::min(length - i % length, end - i), from = in_order ? i : project(i, whole, shape);
    const auto copy = [&](const auto* source) {
      if (repeats) std::fill_n(&scratch[i - begin], run, static_cast<double>(source[from]));
      if (!repeats)
        std::ranges::transform(source + from, source + from + run, &scratch[i - begin],
                               [](auto value) { return static_cast<double>(value); });
    };
    integers != nullptr ? copy(integers) : copy(data);
    i += run;
  }
  return scratch.data();
}

ItemFailure::ItemFailure(const std::string& reason, size_t failed, const Shape& shape)
    : std::invalid_argument(reason + at_position(failed, shape)), index(failed), bare_reason(reason) {}

void rethrow_for_item(size_t index, const Shape& shape) {
  try {
    throw;
  } catch (const std::invalid_argument& error) {
    throw ItemFailure(error.what(), index, shape);
  } catch (const std::logic_error& error) {
    throw std::runtime_error(error.what() + at_position(index, shape));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(error.what() + at_position(index, shape));
  }
}

void Shortfall::note(size_t at, double error_reached, double allowed) {
  if (error_reached <= allowed) return;
  if (std::isnan(error_reached)) error_reached = inf;
  const std::scoped_lock lock(mutex_);
  if (count++ == 0 || error_reached > error || (error_reached == error && at < index)) {
    index = at;
    error = error_reached;
    tolerance = allowed;
  }
}

Points::Points(const Shape& items, const Shape& whole) {
  size_t stride = 1;
  for (size_t axis = 0; axis < whole.size(); ++axis) {
    const size_t length = length_from_end(whole, axis);
    if (length_from_end(items, axis) != 1) {
      item_axes_.push_back({length, stride});
    } else if (length != 1) {
      point_axes_.push_back({length, stride});
      per_item_ *= length;
      contiguous_ = contiguous_ && item_axes_.empty();
    }
    stride *= length;
  }
}

size_t Points::index(size_t item, size_t point) const {
  if (contiguous_) return item * per_item_ + point;
  const auto offset = [](size_t number, const std::vector<Axis>& axes) {
    size_t sum = 0;
    for (const Axis& axis : axes) {
      sum += number % axis.length * axis.stride;
      number /= axis.length;
    }
    return sum;
  };
  return offset(item, item_axes_) + offset(point, point_axes_);
}

}  // namespace actuarium
