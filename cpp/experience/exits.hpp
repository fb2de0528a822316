#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

namespace actuarium {

struct Exit {
  double age;
  std::uint32_t cause, record;

  auto operator<=>(const Exit&) const = default;
};

// Joins and sorts the lists, whose ages lie from `youngest` to `oldest`.
std::vector<Exit> sorted_exits(std::span<const std::vector<Exit>> lists, double youngest, double oldest);

}  // namespace actuarium
