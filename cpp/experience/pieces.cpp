#include "experience/pieces.hpp"

#include <cmath>

#include "experience/epochs.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

// The part of a policy's life that a day starts in, and the first day of the next.
std::pair<std::int32_t, std::int32_t> policy_part(const Birthday& issue, std::span<const double> parts,
                                                  std::int32_t day) {
  const Birthday::Year year = issue.year_on(day);
  const auto first_day = [&](double share) {
    return year.start + static_cast<std::int32_t>(std::ceil(share * (year.end - year.start)));
  };
  const auto next = std::ranges::upper_bound(parts.subspan(1), day, {}, first_day);
  const auto passed = static_cast<std::int32_t>(next - parts.subspan(1).begin());
  const auto count = static_cast<std::int32_t>(parts.size());
  return {year.number * count + passed, passed + 1 == count ? year.end : first_day(*next)};
}

}  // namespace

void cut_records(const DatedRecords& records, const Cuts& cuts, size_t begin, size_t end,
                 std::vector<RecordPiece>& out) {
  const Birthday new_year(0);
  out.clear();
  for (size_t i = begin; i < end; ++i) {
    const Birthday birthday(records.origin[i]);
    const std::int32_t head_start =
                           records.origin_age == nullptr ? 0 : records.origin_age[i] * epochs_per_year,
                       stop = records.last_day[i] + 1;
    std::int32_t day = records.first_day[i], entry = head_start + birthday.epoch_on(day);
    while (day < stop) {
      Stratum stratum{records.group[i], 0, 0};
      std::int32_t next = stop;
      if (cuts.calendar_years) {
        const Birthday::Year year = new_year.year_on(day);
        stratum.year = 1970 + year.number;
        next = std::min(next, year.end);
      }
      if (!cuts.policy_parts.empty()) {
        const auto [part, part_end] = policy_part(Birthday(records.issue[i]), cuts.policy_parts, day);
        stratum.part = part;
        next = std::min(next, part_end);
      }
      const std::int32_t exit = head_start + birthday.epoch_on(next);
      out.push_back({stratum, entry, exit, next == stop ? records.cause[i] : 0,
                     records.weight == nullptr ? 1 : records.weight[i]});
      day = next;
      entry = exit;
    }
  }
}

void whole_years(std::span<const std::int32_t> birth, std::span<const std::int32_t> day, bool nearest,
                 std::int32_t* out) {
  const std::int32_t rounding = nearest ? epochs_per_year / 2 : 0;
  parallel_blocks(birth.size(), 16384, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i)
      out[i] = (Birthday(birth[i]).epoch_on(day[i]) + rounding) / epochs_per_year;
  });
}

}  // namespace actuarium
