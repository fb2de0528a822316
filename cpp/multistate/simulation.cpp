// Each exit draws its own waiting time by inverting its hazard, and the earliest wins.
#include <atomic>
#include <cmath>

#include "multistate/queries.hpp"
#include "support/random.hpp"

namespace actuarium {
namespace {

constexpr size_t path_block = 256, most_jumps_in_a_block = size_t{1} << 22U, most_jumps = size_t{1} << 28U;

// Of exits that are both certain at once, that whose table closed first has the lowest `closing`.
struct Wait {
  double time, closing;

  auto operator<=>(const Wait&) const = default;
};

Wait wait_for(const Mortality& law, double age, double left, Random& random) {
  const double target = -std::log(open_uniform(random)), horizon = std::max(law.horizon(age), 0.0);
  if (law.closed() && age > law.end_age() - age_snap) return {0, law.end_age()};
  if (horizon < left - age_snap && law.hazard(age, horizon) < target) return {horizon, age + horizon + 1};
  if (law.hazard(age, left) < target) return {inf, inf};
  const double constant = law.constant_force();
  return {std::isnan(constant) ? law.time_to(age, target, std::min(left, horizon)) : target / constant, inf};
}

// Calls `add` with each jump of one block of paths, which has a random stream of its own.
template <class Add>
void walk(const Process& process, const Array& state, const Array& age, const Array& term, const Shape& whole,
          std::uint64_t seed, size_t block, const Add& add) {
  const size_t begin = block * path_block, end = std::min(begin + path_block, element_count(whole));
  Random random = random_stream(seed, begin);
  std::vector<Mortality> laws;
  for (size_t path = begin; path < end; ++path) {
    for_item(path, whole, [&] {
      const double start = age.value(path, whole), last = term.value(path, whole);
      laws.clear();
      for (size_t i = 0; i < process.transitions.size(); ++i)
        laws.push_back(process.checked_force(i, path, whole, start, last));
      for (Jump now{static_cast<std::int64_t>(path), static_cast<std::int64_t>(state.value(path, whole)), 0};
           now.time <= last;) {
        add(now);
        Wait first{inf, inf};
        const auto from = static_cast<size_t>(now.state);
        for (size_t i = 0; i < laws.size() && now.time < last; ++i) {
          if (process.transitions[i].from != from) continue;
          const Wait wait = wait_for(laws[i], start + now.time, last - now.time, random);
          if (wait == first && wait.closing < inf)
            throw std::invalid_argument(process.transitions[i].name +
                                        " closes with another exit, so their split is undefined");
          if (wait < first) now.state = static_cast<std::int64_t>(process.transitions[i].to);
          first = std::min(first, wait);
        }
        now.time += first.time;
      }
    });
  }
}

}  // namespace

// A sample of the blocks comes first. If it suggests that the limit is near, the jumps are counted before any
// more are kept.
std::vector<Jump> simulate(const Process& process, const Array& state, const Array& age, const Array& term,
                           const Shape& whole, std::uint64_t seed) {
  constexpr size_t stride = 64, margin = 2;
  std::vector<std::vector<Jump>> parts((element_count(whole) + path_block - 1) / path_block);
  const auto run = [&](size_t every, bool keep, size_t most) {
    std::atomic<size_t> listed{0};
    parallel_for(parts.size() / every, [&](size_t task) {
      std::vector<Jump>& jumps = parts[task * every];
      size_t count = jumps.size();
      const auto add = [&](const Jump& jump) {
        if (keep) jumps.push_back(jump);
        if (++count % 4096 == 0) checkpoint();
        if (count > most_jumps_in_a_block || listed > most)
          throw std::invalid_argument("the paths have too many transitions to be listed");
      };
      if (count == 0) walk(process, state, age, term, whole, seed, task * every, add);
      listed += count;
    });
    return listed.load();
  };
  const size_t expected = stride * run(stride, true, margin * most_jumps / stride);
  if (expected > margin * most_jumps ||
      (margin * expected > most_jumps && run(1, false, most_jumps) > most_jumps))
    throw std::invalid_argument("the paths have too many transitions to be listed");
  run(1, true, most_jumps);
  std::vector<Jump> all;
  for (const std::vector<Jump>& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

}  // namespace actuarium
