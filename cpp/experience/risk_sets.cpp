// Only the decrements are sorted. Each entry and exit is ranked among them, and those at risk are a running
// sum over the ranks. Many decrements do not fit the cache, so the ages are first dealt into bands that do.
// Every sum takes its terms in the order of the records, whatever the number of threads.
#include "experience/risk_sets.hpp"

#include <utility>

#include "experience/marks.hpp"
#include "support/aligned.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace actuarium {
namespace {

// A band's tables then take 130 kB, or twice that with weights.
constexpr size_t exits_per_band = 8192;
// More bands than this would be written to more places at once than the first cache has lines.
constexpr size_t most_bands = 250;
// A block is dealt within the cache. A round of blocks is then ranked, band by band.
constexpr size_t dealt_block = 1U << 14U, blocks_per_round = 128;

// NOLINTNEXTLINE(misc-no-recursion)
void sort_exits(std::span<Exit> exits, std::vector<Exit>& scratch, int passes) {
  if (exits.size() < 2) return;
  const auto [least, most] = std::ranges::minmax(exits, {}, &Exit::age);
  if (exits.size() < 32 || passes == 0 || least.age == most.age) {
    std::ranges::sort(exits);
    return;
  }
  const Buckets buckets(least.age, most.age, 2 * exits.size());
  std::vector<std::uint32_t> ends(buckets.count + 1);
  for (const Exit& exit : exits) ++ends[buckets.of(exit.age) + 1];
  const bool crowded = std::ranges::max(ends) >= 32;
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  scratch.assign(exits.begin(), exits.end());
  for (const Exit& exit : scratch) exits[ends[buckets.of(exit.age)]++] = exit;
  for (size_t k = 0, begin = 0; crowded && k < buckets.count; begin = ends[k++]) {
    if (ends[k] - begin >= 32) sort_exits(exits.subspan(begin, ends[k] - begin), scratch, passes - 1);
  }
  // What is left out of order lies within short runs.
  for (size_t i = 1; i < exits.size(); ++i) {
    for (size_t j = i; j > 0 && exits[j].age <= exits[j - 1].age && exits[j] < exits[j - 1]; --j)
      std::swap(exits[j], exits[j - 1]);
  }
}

size_t exits_in(std::span<const std::vector<Exit>> lists) {
  return std::transform_reduce(lists.begin(), lists.end(), size_t{0}, std::plus(), std::ranges::size);
}

// Runs of equal cells, with about as many of the decrements, and of the records' ages, in each.
class Bands {
 public:
  Bands(const Records& records, std::span<const std::vector<Exit>> lists, size_t wanted, double youngest,
        double oldest)
      : cells_(youngest, oldest, wanted > 1 ? 32 * wanted : 0), band_of_(cells_.count) {
    if (wanted < 2) return;
    const size_t exits = exits_in(lists), samples = 32 * wanted;
    std::vector<size_t> load(cells_.count);
    for (const std::vector<Exit>& list : lists) {
      for (size_t i = 0; i < list.size(); i += 1 + exits / samples) load[cells_.of(list[i].age)] += 4;
    }
    for (size_t i = 0; i < records.size; i += 1 + records.size / samples) ++load[cells_.of(records.entry[i])];
    const size_t share = 1 + std::reduce(load.begin(), load.end()) / wanted;
    for (size_t cell = 0, held = 0; cell < load.size(); held += load[cell++]) {
      if (held >= share) {
        ++count_;
        held = 0;
      }
      band_of_[cell] = static_cast<std::uint8_t>(count_ - 1);
    }
  }

  [[nodiscard]] size_t count() const { return count_; }
  [[nodiscard]] std::uint8_t of(double age) const { return band_of_[cells_.of(age)]; }
  [[nodiscard]] Cells cells() const { return {cells_.low, inf, cells_.scale}; }
  [[nodiscard]] const std::uint8_t* by_cell() const { return band_of_.data(); }

 private:
  Buckets cells_;
  std::vector<std::uint8_t> band_of_;
  size_t count_ = 1;
};

std::vector<RiskSets> dealt_exits(const Bands& bands, std::vector<std::vector<Exit>> lists) {
  std::vector<std::vector<size_t>> places(lists.size(), std::vector<size_t>(bands.count()));
  parallel_for(lists.size(), [&](size_t list) {
    for (const Exit& exit : lists[list]) ++places[list][bands.of(exit.age)];
  });
  std::vector<RiskSets> sets(bands.count());
  parallel_for(sets.size(), [&](size_t band) {
    size_t next = 0;
    for (std::vector<size_t>& own : places) next += std::exchange(own[band], next);
    sets[band].exits.resize(next);
  });
  parallel_for(lists.size(), [&](size_t list) {
    std::vector<size_t> next = places[list];
    for (const Exit& exit : lists[list]) {
      const size_t band = bands.of(exit.age);
      sets[band].exits[next[band]++] = exit;
    }
  });
  return sets;
}

Marks sorted_ages(RiskSets& sets, bool weighted) {
  std::vector<Exit> scratch;
  sort_exits(sets.exits, scratch, 2);
  std::vector<double> ages;
  ages.reserve(sets.exits.size() + MarksView::padding);
  for (const Exit& exit : sets.exits) {
    if (ages.empty() || exit.age != ages.back()) ages.push_back(exit.age);
  }
  sets.counts.resize(ages.size() + 1);
  sets.sums.resize(weighted ? 2 * sets.counts.size() : 0);
  return Marks(std::move(ages));
}

// A block's entries or exits, and their weights, in order of band.
struct Hand {
  double *ages = nullptr, *weights = nullptr;
  std::array<std::uint32_t, most_bands + 1> starts{};

  void deal(const Bands& bands, const Records& records, const double* given, size_t begin, size_t size) {
    constexpr size_t stretch = 128;
    std::array<std::uint8_t, dealt_block> band;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::array<std::uint32_t, stretch> cells{};
    std::array<std::uint32_t, most_bands + 1> next{};
    const std::uint8_t* const by_cell = bands.by_cell();
    double *const age_out = ages, *const weight_out = weights;
    // The lines that will be read and written are fetched a few at a time, beside the counting.
    for (size_t start = 0; start < size; start += stretch) {
      const size_t count = std::min(stretch, size - start);
      place_kernels().cells(bands.cells(), given + begin + start, cells.data(), count);
      if (start + 2 * stretch <= size) prefetch_all<double>({given + begin + start + stretch, stretch});
      prefetch_all<double>({age_out + start, count});
      if (weight_out != nullptr) prefetch_all<double>({weight_out + start, count});
      for (size_t i = 0; i < count; ++i) {
        const std::uint8_t own = by_cell[cells[i]];
        band[start + i] = own;
        ++next[own];
      }
    }
    std::exclusive_scan(next.begin(), next.end(), starts.begin(), 0U);
    next = starts;
    if (weight_out == nullptr) {
      for (size_t i = 0; i < size; ++i) age_out[next[band[i]]++] = given[begin + i];
      return;
    }
    for (size_t i = begin; i < begin + size; ++i) {
      const std::uint32_t place = next[band[i - begin]]++;
      age_out[place] = given[i];
      weight_out[place] = records.weight[i];
    }
  }

  [[nodiscard]] std::span<const double> ages_in(size_t band) const {
    return {ages + starts[band], ages + starts[band + 1]};
  }
  [[nodiscard]] const double* weights_in(size_t band) const {
    return weights == nullptr ? nullptr : weights + starts[band];
  }
  void prefetch_band(size_t band) const {
    const size_t size = std::min<size_t>(ages_in(band).size(), 256);
    prefetch_all(ages_in(band).first(size));
    if (weights != nullptr) prefetch_all<double>({weights_in(band), size});
  }
};

void count_by_bands(const Records& records, const Bands& bands, std::span<const Marks> marks,
                    std::span<RiskSets> sets) {
  const size_t most_blocks = std::min(blocks_per_round, 1 + records.size / dealt_block),
               round = most_blocks * dealt_block;
  const AlignedNumbers room((records.weight == nullptr ? 2 : 4) * round);
  // Entries and exits take turns.
  std::vector<Hand> hands(2 * most_blocks);
  for (size_t k = 0; k < hands.size(); ++k) {
    hands[k].ages = room.data() + k * dealt_block;
    if (records.weight != nullptr) hands[k].weights = hands[k].ages + 2 * round;
  }
  for (size_t start = 0; start < records.size; start += round) {
    const size_t size = std::min(round, records.size - start), used = 2 * ((size - 1) / dealt_block + 1);
    parallel_blocks(size, dealt_block, [&](size_t begin, size_t end) {
      Hand* const pair = &hands[2 * (begin / dealt_block)];
      pair[0].deal(bands, records, records.entry, start + begin, end - begin);
      pair[1].deal(bands, records, records.exit, start + begin, end - begin);
    });
    parallel_for(sets.size(), [&](size_t band) {
      marks[band].prefetch_tables();
      prefetch_all<std::int32_t>(sets[band].counts);
      prefetch_all<double>(sets[band].sums);
      for (size_t k = 0; k < used; ++k) {
        if (k + 2 < used) hands[k + 2].prefetch_band(band);
        const std::span<const double> ages = hands[k].ages_in(band);
        place_kernels().count_ranks(marks[band].view(), ages.data(), hands[k].weights_in(band), ages.size(),
                                    k % 2 == 0 ? 1 : -1, sets[band].counts.data(), sets[band].sums.data());
      }
    });
  }
}

// From changes to running sums, which go on from band to band.
void accumulate(std::span<RiskSets> bands) {
  std::int32_t count = 0;
  double weight = 0, square = 0;
  for (RiskSets& band : bands) {
    for (std::int32_t& own : band.counts) {
      count += own;
      own = count;
    }
    for (size_t k = 0; k < band.sums.size(); k += 2) {
      weight += band.sums[k];
      square += band.sums[k + 1];
      band.sums[k] = weight;
      band.sums[k + 1] = square;
    }
  }
}

}  // namespace

std::vector<RiskSets> risk_sets(const Records& records, std::vector<std::vector<Exit>> lists, double youngest,
                                double oldest) {
  // Even a few decrements get several bands, if there are records enough to share among threads.
  const size_t wanted =
      std::max(exits_in(lists) / exits_per_band, std::min<size_t>(records.size / dealt_block / 4, 32));
  const Bands bands(records, lists, std::min(wanted, most_bands - 1), youngest, oldest);
  std::vector<RiskSets> sets = dealt_exits(bands, std::move(lists));
  std::vector<Marks> marks(sets.size());
  parallel_for(sets.size(),
               [&](size_t band) { marks[band] = sorted_ages(sets[band], records.weight != nullptr); });

  if (sets.size() > 1) {
    count_by_bands(records, bands, marks, sets);
  } else {
    for (const auto& [ages, sign] : {std::pair(records.entry, 1), std::pair(records.exit, -1)}) {
      place_kernels().count_ranks(marks[0].view(), ages, records.weight, records.size, sign,
                                  sets[0].counts.data(), sets[0].sums.data());
    }
  }
  accumulate(sets);
  return sets;
}

}  // namespace actuarium
