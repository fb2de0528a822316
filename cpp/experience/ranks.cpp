#include "experience/ranks.hpp"

#include <algorithm>
#include <numeric>

namespace actuarium {

Ranks::Ranks(std::vector<double> marks, double low, double high)
    : marks_(std::move(marks)), buckets_(low, high, marks_.size() + 64), before_(buckets_.count + 1) {
  for (const double mark : marks_) ++before_[buckets_.of(mark) + 1];
  std::partial_sum(before_.begin(), before_.end(), before_.begin());
  marks_.insert(marks_.end(), padding, inf);
}

void Ranks::find(const double* values, size_t count, std::uint32_t* ranks) const {
  for (size_t i = 0; i < count; ++i) {
    ranks[i] = static_cast<std::uint32_t>(buckets_.of(values[i]));
    prefetch(&before_[ranks[i]]);
  }
  for (size_t i = 0; i < count; ++i) {
    ranks[i] = before_[ranks[i]];
    prefetch(&marks_[ranks[i] + 1]);
  }
  for (size_t i = 0; i < count; ++i) {
    const double value = values[i], *next = &marks_[ranks[i]];
    ranks[i] += static_cast<unsigned>(next[0] <= value) + static_cast<unsigned>(next[1] <= value);
    if (next[2] <= value) {
      const double* end = &marks_[before_[buckets_.of(value) + 1]];
      ranks[i] = static_cast<std::uint32_t>(std::upper_bound(next + 3, end, value) - marks_.data());
    }
  }
}

}  // namespace actuarium
