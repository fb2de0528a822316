// Dated records as spans of age, cut where a calendar year or a part of a policy year ends.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/constants.hpp"

namespace actuarium {

// Days since 1970. A life is at risk from the start of `first_day` to the end of `last_day`.
struct DatedRecords {
  const std::int32_t *origin, *first_day, *last_day, *cause, *group;
  const std::int32_t* origin_age;  // the whole age on the day `origin`; null for 0
  const std::int32_t* issue;
  const double* weight;  // null for weights of 1
  size_t size;
};

struct Cuts {
  bool calendar_years;
  // The shares of a policy year at which its parts start, rising from 0. Empty for no cuts.
  std::span<const double> policy_parts;

  [[nodiscard]] bool any() const { return calendar_years || !policy_parts.empty(); }
};

// `part` counts the parts since issue. It and `year` are 0 where there are no such cuts.
struct Stratum {
  std::int32_t group, year, part;

  bool operator==(const Stratum&) const = default;
};

// At risk from the epoch `entry` to `exit`.
struct RecordPiece {
  Stratum stratum;
  std::int32_t entry, exit, cause;
  double weight;
};

void cut_records(const DatedRecords& records, const Cuts& cuts, size_t begin, size_t end,
                 std::vector<RecordPiece>& out);

// The age on each day in whole years, at the last birthday or the nearest.
void whole_years(std::span<const std::int32_t> birth, std::span<const std::int32_t> day, bool nearest,
                 std::int32_t* out);

}  // namespace actuarium
