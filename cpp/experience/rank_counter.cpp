#include "experience/rank_counter.hpp"

#include <bit>

#include "support/prefetch.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace actuarium {
namespace {

std::int16_t key_of(std::uint64_t place) { return static_cast<std::int16_t>(place ^ 0x8000U); }

// The keys are in order, and the last is never below.
size_t count_below(const std::array<std::int16_t, 16>& keys, std::int16_t key) {
#ifdef __SSE2__
  const __m128i wanted = _mm_set1_epi16(key), *halves = reinterpret_cast<const __m128i*>(keys.data());
  const __m128i below =
      _mm_packs_epi16(_mm_cmpgt_epi16(wanted, halves[0]), _mm_cmpgt_epi16(wanted, halves[1]));
  return std::countr_one(static_cast<unsigned>(_mm_movemask_epi8(below)));
#else
  return std::ranges::count_if(keys, [&](std::int16_t own) { return own < key; });
#endif
}

}  // namespace

RankCounter::RankCounter(const Ranks& ranks, double low, double high, std::span<std::int32_t> net)
    : ranks_(ranks),
      low_(low),
      high_(high),
      scale_(high - low > 1e-290 ? 0x1p32 * segments / (high - low) : 0),
      net_(net) {
  const std::span<const double> marks(std::ranges::lower_bound(ranks.marks(), low),
                                      std::ranges::lower_bound(ranks.marks(), high));
  std::uint32_t lines = 0;
  auto next = marks.begin();
  for (size_t k = 0; k <= segments; ++k) {
    const auto end = std::partition_point(next, marks.end(), [&](double mark) {
      return (mark - low_) * scale_ < 0x1p32 * static_cast<double>(k + 1);
    });
    segments_[k] = {lines, static_cast<std::uint32_t>(1 + (end - next) / 6)};
    lines += segments_[k].lines;
    next = end;
  }
  Line empty{};
  empty.keys.fill(INT16_MAX);
  lines_.assign(lines, empty);
  before_.resize(lines + size_t{1});
  for (const double mark : marks) {
    const std::uint64_t at = place(mark);
    const std::uint32_t slot = before_[(at >> 16U) + 1]++;
    if (slot < most_marks) {
      lines_[at >> 16U].keys[slot] = key_of(at);
    } else {
      lines_[at >> 16U].counts.back() = 1;
    }
  }
  before_[0] = static_cast<std::uint32_t>(marks.data() - ranks.marks().data());
  std::partial_sum(before_.begin(), before_.end(), before_.begin());
}

void RankCounter::add(const double* values, const std::int64_t* skipped, size_t count, int sign) {
  constexpr size_t block = 1024, ahead = 24;
  std::array<std::uint64_t, block + ahead> places{};
  std::array<double, block> kept{};
  Line* const lines = lines_.data();
  const double low = low_, high = high_;
  for (size_t start = 0; start < count; start += block) {
    size_t size = 0;
    for (size_t i = start; i < std::min(count, start + block); ++i) {
      const double value = values[i];
      kept[size] = value;
      size += static_cast<size_t>(value >= low) & static_cast<size_t>(value < high) &
              static_cast<size_t>(skipped == nullptr || skipped[i] == 0);
    }
    for (size_t i = 0; i < size; ++i) places[i] = place(kept[i]);
    for (size_t i = 0; i < ahead; ++i) prefetch(lines + (places[i] >> 16U));
    for (size_t i = 0; i < size; ++i) {
      prefetch(lines + (places[i + ahead] >> 16U));
      Line& line = lines[places[i] >> 16U];
      const std::int16_t key = key_of(places[i]);
      const size_t found = count_below(line.keys, key);
      if (line.keys[found] == key || line.counts.back() != 0 || std::abs(line.counts[found]) == INT16_MAX)
          [[unlikely]] {
        net_[ranks_.of(kept[i])] += sign;
      } else {
        line.counts[found] = static_cast<std::int16_t>(line.counts[found] + sign);
      }
    }
  }
}

// A rank outside this counter's range has a count of 0, and is left to its owner.
void RankCounter::finish() {
  for (size_t k = 0; k < lines_.size(); ++k) {
    for (size_t slot = 0; slot <= before_[k + 1] - before_[k] && lines_[k].counts.back() == 0; ++slot) {
      if (lines_[k].counts[slot] != 0) net_[before_[k] + slot] += lines_[k].counts[slot];
    }
  }
}

}  // namespace actuarium
