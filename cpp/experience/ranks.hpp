#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "support/constants.hpp"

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

// Counts how many of some sorted marks lie at or below a value, in constant time where they are evenly
// spread.
class Ranks {
 public:
  // Every mark, and every value to be ranked, lies from `low` to `high`.
  Ranks(std::vector<double> marks, double low, double high)
      : marks_(std::move(marks)), buckets_(low, high, marks_.size() + 64), before_(buckets_.count + 1) {
    for (const double mark : marks_) ++before_[buckets_.of(mark) + 1];
    std::partial_sum(before_.begin(), before_.end(), before_.begin());
    marks_.insert(marks_.end(), padding, inf);
  }

  [[nodiscard]] std::span<const double> marks() const { return {marks_.data(), marks_.size() - padding}; }

  [[nodiscard]] size_t of(double value) const {
    const size_t bucket = buckets_.of(value), first = before_[bucket];
    const double* next = &marks_[first];
    if (next[3] <= value) [[unlikely]]
      return std::upper_bound(next + 4, marks_.data() + before_[bucket + 1], value) - marks_.data();
    return first + static_cast<size_t>(next[0] <= value) + static_cast<size_t>(next[1] <= value) +
           static_cast<size_t>(next[2] <= value);
  }

 private:
  static constexpr size_t padding = 4;
  std::vector<double> marks_;
  Buckets buckets_;
  std::vector<std::uint32_t> before_;
};

}  // namespace actuarium
