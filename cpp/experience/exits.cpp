// Into buckets that fit the cache, and each of those into buckets of about one.
#include "experience/exits.hpp"

#include <utility>

#include "experience/ranks.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

void sort_bucket(std::span<Exit> exits, std::vector<Exit>& scratch,
                 int passes) {  // NOLINT(misc-no-recursion)
  if (exits.size() < 2) return;
  const auto [least, most] = std::ranges::minmax(exits, {}, &Exit::age);
  if (exits.size() < 32 || passes == 0 || least.age == most.age) {
    std::ranges::sort(exits);
    return;
  }
  const Buckets buckets(least.age, most.age, exits.size());
  std::vector<std::uint32_t> ends(buckets.count + 1);
  for (const Exit& exit : exits) ++ends[buckets.of(exit.age) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  scratch.assign(exits.begin(), exits.end());
  for (const Exit& exit : scratch) exits[ends[buckets.of(exit.age)]++] = exit;
  for (size_t k = 0, begin = 0; k < buckets.count; begin = ends[k++]) {
    if (ends[k] - begin > 1) sort_bucket(exits.subspan(begin, ends[k] - begin), scratch, passes - 1);
  }
}

}  // namespace

std::vector<Exit> sorted_exits(std::span<const std::vector<Exit>> lists, double youngest, double oldest) {
  const size_t total =
      std::transform_reduce(lists.begin(), lists.end(), size_t{0}, std::plus(), std::ranges::size);
  const Buckets buckets(youngest, oldest, std::min<size_t>(total / 2048, 512));
  std::vector<std::vector<size_t>> places(lists.size());
  parallel_for(lists.size(), [&](size_t list) {
    places[list].resize(buckets.count);
    for (const Exit& exit : lists[list]) ++places[list][buckets.of(exit.age)];
  });
  std::vector<size_t> starts(buckets.count + 1);
  for (size_t k = 0, next = 0; k < buckets.count; starts[++k] = next) {
    for (std::vector<size_t>& own : places) next += std::exchange(own[k], next);
  }
  std::vector<Exit> exits(total);
  parallel_for(lists.size(), [&](size_t list) {
    for (const Exit& exit : lists[list]) exits[places[list][buckets.of(exit.age)]++] = exit;
  });
  parallel_blocks(buckets.count, 8, [&](size_t first, size_t last) {
    std::vector<Exit> scratch;
    for (size_t k = first; k < last; ++k)
      sort_bucket(std::span(exits).subspan(starts[k], starts[k + 1] - starts[k]), scratch, 2);
  });
  return exits;
}

}  // namespace actuarium
