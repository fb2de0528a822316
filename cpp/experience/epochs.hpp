// Ages from dates. A year of age has 365 or 366 days, so it holds 730 epochs: k / 366 and k / 365, in turn.
#pragma once

#include <chrono>
#include <cstdint>
#include <utility>

namespace actuarium {

constexpr std::int32_t epochs_per_year = 730;

inline double age_at(std::int32_t epoch) {
  const int year = epoch / epochs_per_year, place = epoch % epochs_per_year, days = (place + 1) / 2;
  return year + days / (place % 2 == 0 ? 365.0 : 366.0);
}

// Dates are days since 1970.
class Birthday {
 public:
  explicit Birthday(std::int32_t birth)
      : birth_(birth), date_(std::chrono::sys_days(std::chrono::days(birth))) {}

  // The epoch of age at the start of a day, which is not before the birth.
  [[nodiscard]] std::int32_t epoch_on(std::int32_t day) const {
    int years = (day - birth_) * 4 / 1461;
    std::int32_t last = anniversary(years), next = anniversary(years + 1);
    while (next <= day) last = std::exchange(next, anniversary(++years + 1));
    while (last > day) next = std::exchange(last, anniversary(--years));
    const std::int32_t days = day - last;
    return years * epochs_per_year + 2 * days - static_cast<int>(next - last == 366 && days > 0);
  }

 private:
  // A 29 February falls on the 28th in common years.
  [[nodiscard]] std::int32_t anniversary(int years) const {
    const std::chrono::year_month_day date = date_ + std::chrono::years(years);
    const bool missing =
        date.day() == std::chrono::day(29) && date.month() == std::chrono::February && !date.year().is_leap();
    return static_cast<std::int32_t>(std::chrono::sys_days(date).time_since_epoch().count()) -
           static_cast<int>(missing);
  }

  std::int32_t birth_;
  std::chrono::year_month_day date_;
};

}  // namespace actuarium
