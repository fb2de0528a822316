// Ages from dates. A year of age has 365 or 366 days, so it holds 730 epochs: k / 366 and k / 365, in turn.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

namespace actuarium {

constexpr std::int32_t epochs_per_year = 730;

inline double age_at(std::int32_t epoch) {
  const int year = epoch / epochs_per_year, place = epoch % epochs_per_year, days = (place + 1) / 2;
  return year + days / (place % 2 == 0 ? 365.0 : 366.0);
}

// Dates are days since 1970, from the year 1 on. Years are counted from 1 March, so a leap day comes last.
class Birthday {
 public:
  // The whole years on some day, and the first day of that year of age and of the next.
  struct Year {
    std::int32_t number, start, end;
  };

  explicit Birthday(std::int32_t birth)
      : birth_(birth), year_(static_cast<std::int32_t>((std::int64_t{birth} + days_to_1970) * 400 / 146097)) {
    year_ += static_cast<int>(first_of_march(year_ + 1) <= birth) -
             static_cast<int>(first_of_march(year_) > birth);
    day_ = birth - first_of_march(year_);
  }

  [[nodiscard]] Year year_on(std::int32_t day) const {
    int years = (day - birth_) * 4 / 1461;
    std::int32_t last = anniversary(years), next = anniversary(years + 1);
    while (next <= day) last = std::exchange(next, anniversary(++years + 1));
    while (last > day) next = std::exchange(last, anniversary(--years));
    return {years, last, next};
  }

  // The epoch of age at the start of a day, which is not before the birth.
  [[nodiscard]] std::int32_t epoch_on(std::int32_t day) const {
    const auto [years, start, end] = year_on(day);
    const std::int32_t days = day - start;
    return years * epochs_per_year + 2 * days - static_cast<int>(end - start == 366 && days > 0);
  }

 private:
  static constexpr std::int32_t days_to_1970 = 719468;  // from 1 March of the year 0

  static std::int32_t first_of_march(std::int32_t year) {
    const auto y = static_cast<std::uint32_t>(year);
    return static_cast<std::int32_t>(365 * y + y / 4 - y / 100 + y / 400) - days_to_1970;
  }

  // A 29 February falls on the 28th in common years.
  [[nodiscard]] std::int32_t anniversary(int years) const {
    return day_ < 365 ? first_of_march(year_ + years) + day_ : first_of_march(year_ + years + 1) - 1;
  }

  std::int32_t birth_, year_, day_ = 0;
};

}  // namespace actuarium
