#pragma once

#include "experience/ranks.hpp"

namespace actuarium {

// Counts values by their rank among more marks than the cache holds. The marks near a value, cut to
// 16 bits, share one cache line with their counters, so a value costs one miss and not three.
class RankCounter {
 public:
  // It counts the values from `low` up to, but not including, `high`, and adds them to their ranks in `net`.
  RankCounter(const Ranks& ranks, double low, double high, std::span<std::int32_t> net);

  // Adds `sign` at the rank of each value whose entry in `skipped` is 0. `skipped` may be null.
  void add(const double* values, const std::int64_t* skipped, size_t count, int sign);
  void finish();

 private:
  static constexpr size_t slots = 16, most_marks = 14, segments = 1024;

  struct alignas(64) Line {
    std::array<std::int16_t, slots> keys, counts;  // the last count is set if the marks did not fit
  };
  // A segment of the range has lines in proportion to its marks.
  struct Segment {
    std::uint32_t first_line, lines;
  };

  // The line in the high bits, and the key in the low 16. It never falls as the value rises.
  [[nodiscard]] std::uint64_t place(double value) const {
    const auto fixed = static_cast<std::uint64_t>(static_cast<std::int64_t>((value - low_) * scale_));
    const Segment segment = segments_[fixed >> 32U];
    return (std::uint64_t{segment.first_line} << 16U) + ((fixed & 0xFFFFFFFFU) * segment.lines >> 16U);
  }

  const Ranks& ranks_;
  double low_, high_, scale_;
  std::array<Segment, segments + 1> segments_{};
  std::vector<Line> lines_;
  std::vector<std::uint32_t> before_;
  std::span<std::int32_t> net_;
};

}  // namespace actuarium
