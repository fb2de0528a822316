#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/constants.hpp"

namespace actuarium {

// Equal buckets over a range. A value's bucket never falls as the value rises.
struct Buckets {
  double low = 0, scale = 0;
  size_t count = 1;

  Buckets() = default;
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
  Ranks(std::vector<double> marks, double low, double high);

  [[nodiscard]] std::span<const double> marks() const { return {marks_.data(), marks_.size() - padding}; }

  // A block at a time, so that the cache misses of many values overlap.
  static constexpr size_t block = 128;
  void find(const double* values, size_t count, std::uint32_t* ranks) const;

 private:
  static constexpr size_t padding = 3;
  std::vector<double> marks_;
  Buckets buckets_;
  std::vector<std::uint32_t> before_;
};

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace actuarium
