#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "experience/simd/places.hpp"
#include "support/prefetch.hpp"

namespace actuarium {

// Equal buckets over a range. A value's bucket never falls as the value rises.
struct Buckets {
  double low, scale;
  size_t count;

  Buckets(double from, double to, size_t number)
      : low(from),
        scale(to - from > 1e-290 ? static_cast<double>(number) / (to - from) : 0),
        count(number + 1) {}
  [[nodiscard]] size_t of(double value) const {
    return static_cast<size_t>(static_cast<std::int64_t>((value - low) * scale));
  }
};

// Sorted marks, indexed so that a value's rank among them takes constant time where they are evenly spread.
class Marks {
 public:
  Marks() = default;
  explicit Marks(std::vector<double> marks) : marks_(std::move(marks)) {
    if (!marks_.empty()) cells_ = {marks_.front(), marks_.back(), 0};
    const Buckets buckets(cells_.low, cells_.high, marks_.size() + 64);
    cells_.scale = buckets.scale;
    before_.resize(buckets.count + 1);
    for (const double mark : marks_) ++before_[buckets.of(mark) + 1];
    std::partial_sum(before_.begin(), before_.end(), before_.begin());
    marks_.insert(marks_.end(), MarksView::padding, inf);
  }

  [[nodiscard]] MarksView view() const { return {cells_, marks_.data(), before_.data()}; }
  void prefetch_tables() const {
    prefetch_all(std::span(marks_));
    prefetch_all(std::span(before_));
  }

 private:
  Cells cells_{};
  std::vector<double> marks_;
  std::vector<std::uint32_t> before_;
};

}  // namespace actuarium
