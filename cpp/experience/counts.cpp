#include "experience/counts.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <unordered_map>

#include "experience/epochs.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

constexpr unsigned place_bits = 10;
constexpr double fullest_entry = 2e9;
// Records are cut some blocks at a time, so that their pieces take about 8 MB if each lasts the usual years.
constexpr size_t pieces_at_once = 1U << 18U, cut_blocks = 16, usual_years = 4;

struct StratumHash {
  size_t operator()(const Stratum& stratum) const noexcept {
    return (static_cast<size_t>(stratum.group) * 211 + static_cast<size_t>(stratum.year)) * 1009 +
           static_cast<size_t>(stratum.part);
  }
};

}  // namespace

Lives EpochCounts::Year::lives(size_t i) const {
  const double count = entries[i].count;
  return weights.empty() ? Lives{count, count, count} : Lives{count, weights[i].sum, weights[i].squares};
}

void EpochCounts::Year::append(std::uint32_t key, const Lives& lives, bool weighted) {
  if (std::abs(lives.count) > fullest_entry)
    throw std::invalid_argument("more than 2e9 records share one group and day of age");
  entries.push_back({key, static_cast<std::int32_t>(lives.count)});
  if (weighted) weights.push_back({lives.weight, lives.square});
}

void EpochCounts::Year::merge() {
  std::vector<Lives> sums(std::ranges::max(entries, {}, &Entry::key).key + 1);
  for (size_t i = 0; i < entries.size(); ++i) sums[entries[i].key].add(lives(i));
  const bool weighted = !weights.empty();
  entries.clear();
  weights.clear();
  for (size_t key = 0; key < sums.size(); ++key) {
    if (sums[key].count != 0 || sums[key].weight != 0 || sums[key].square != 0)
      append(static_cast<std::uint32_t>(key), sums[key], weighted);
  }
  merged = entries.size();
}

void EpochCounts::make_room(std::int32_t group, std::int32_t epoch) {
  if (static_cast<size_t>(group) >= groups_.size()) groups_.resize(group + size_t{1});
  auto& [first_year, years] = groups_[group];
  const auto year = static_cast<size_t>(epoch / epochs_per_year);
  if (years.empty()) first_year = year;
  if (year < first_year) years.insert(years.begin(), std::exchange(first_year, year) - year, Year());
  if (year - first_year >= years.size()) years.resize(year - first_year + 1);
}

void EpochCounts::put(const Tally& tally) {
  Group& group = groups_[tally.group];
  Year& year = group.years[tally.epoch / epochs_per_year - group.first_year];
  year.append(static_cast<std::uint32_t>(tally.cause) << place_bits |
                  static_cast<std::uint32_t>(tally.epoch % epochs_per_year),
              tally.lives, weighted_);
  if (year.entries.size() >= 2 * year.merged + 1024) year.merge();
}

// Each year belongs to one thread, which takes its tallies in an order that the blocks fix.
void EpochCounts::put(std::span<const std::vector<RecordPiece>> blocks) {
  const auto owners =
      static_cast<unsigned>(blocks.size() > 1 ? std::bit_floor(std::min<size_t>(threads(), 8)) : 1);
  parallel_for(owners, [&](size_t owner) {
    std::vector<std::uint32_t> picked;
    // Ownership is as good as random, so it is settled without a branch.
    const auto own = [&](const std::vector<RecordPiece>& pieces, std::int32_t RecordPiece::* epoch) {
      picked.resize(pieces.size() + 1);
      size_t count = 0;
      for (size_t i = 0; i < pieces.size(); ++i) {
        picked[count] = static_cast<std::uint32_t>(i);
        count += static_cast<size_t>(
            (static_cast<unsigned>(pieces[i].*epoch / epochs_per_year) & (owners - 1)) == owner);
      }
      return std::span(picked).first(count);
    };
    for (const std::vector<RecordPiece>& pieces : blocks) {
      for (const std::uint32_t i : own(pieces, &RecordPiece::entry))
        put({pieces[i].stratum.group, pieces[i].entry, 0, Lives::one(pieces[i].weight)});
      for (const std::uint32_t i : own(pieces, &RecordPiece::exit)) {
        Lives change;
        change.add(Lives::one(pieces[i].weight), pieces[i].cause != 0 ? 1 : -1);
        put({pieces[i].stratum.group, pieces[i].exit, pieces[i].cause, change});
      }
    }
  });
}

std::vector<Stratum> EpochCounts::add(const DatedRecords& records, const Cuts& cuts) {
  std::unordered_map<Stratum, std::int32_t, StratumHash> numbers;
  std::vector<Stratum> strata;
  const size_t block = 1 + pieces_at_once / cut_blocks /
                               (cuts.any() ? usual_years * std::max<size_t>(cuts.policy_parts.size(), 1) : 1);
  std::vector<std::vector<RecordPiece>> blocks(cut_blocks);
  for (size_t start = 0; start < records.size; start += block * cut_blocks) {
    const size_t size = std::min(block * cut_blocks, records.size - start);
    blocks.resize((size - 1) / block + 1);
    parallel_blocks(size, block, [&](size_t begin, size_t end) {
      std::vector<RecordPiece> own = std::move(blocks[begin / block]);
      cut_records(records, cuts, start + begin, start + end, own);
      blocks[begin / block] = std::move(own);
    });
    for (std::vector<RecordPiece>& pieces : blocks) {
      for (RecordPiece& piece : pieces) {
        if (cuts.any()) {
          const auto [place, is_new] =
              numbers.try_emplace(piece.stratum, static_cast<std::int32_t>(strata.size()));
          if (is_new) strata.push_back(piece.stratum);
          piece.stratum.group = place->second;
        }
        make_room(piece.stratum.group, piece.entry);
        make_room(piece.stratum.group, piece.exit);
      }
    }
    put(blocks);
  }
  return strata;
}

void EpochCounts::add(std::span<const Tally> tallies) {
  for (const Tally& tally : tallies) {
    make_room(tally.group, tally.epoch);
    put(tally);
  }
}

void EpochCounts::add(const EpochCounts& other, std::span<const std::int32_t> groups,
                      std::span<const std::int32_t> causes) {
  for (size_t group = 0; group < other.groups(); ++group) {
    // Weights are merged first, as they are when counts travel, so that their rounding is the same.
    std::vector<Tally> moved = weighted_ ? other.tallies(group) : other.unmerged(group);
    for (Tally& tally : moved) tally = {groups[group], tally.epoch, causes[tally.cause], tally.lives};
    add(moved);
    checkpoint();
  }
}

std::vector<Tally> EpochCounts::unmerged(size_t group) const {
  std::vector<Tally> all;
  auto start = static_cast<std::int32_t>(groups_[group].first_year) * epochs_per_year;
  for (const Year& year : groups_[group].years) {
    for (size_t i = 0; i < year.entries.size(); ++i) {
      const std::uint32_t key = year.entries[i].key;
      all.push_back({static_cast<std::int32_t>(group),
                     start + static_cast<std::int32_t>(key % (1U << place_bits)),
                     static_cast<std::int32_t>(key >> place_bits), year.lives(i)});
    }
    start += epochs_per_year;
  }
  return all;
}

// In order of epoch, and then of cause.
std::vector<Tally> EpochCounts::tallies(size_t group) const {
  const std::vector<Tally> entries = unmerged(group);
  std::vector<std::uint64_t> order(entries.size());
  for (size_t i = 0; i < order.size(); ++i)
    order[i] = (static_cast<std::uint64_t>(entries[i].epoch) << 12U | static_cast<unsigned>(entries[i].cause))
                   << 32U |
               i;
  std::ranges::sort(order);
  std::vector<Tally> all;
  for (size_t k = 0; k < order.size(); ++k) {
    const Tally& entry = entries[static_cast<std::uint32_t>(order[k])];
    if (k > 0 && order[k] >> 32U == order[k - 1] >> 32U) {
      all.back().lives.add(entry.lives);
    } else {
      all.push_back(entry);
    }
  }
  // Whether an empty tally survives depends on how the counts were added, and it would change the rounding.
  std::erase_if(all, [](const Tally& tally) {
    return tally.lives.count == 0 && tally.lives.weight == 0 && tally.lives.square == 0;
  });
  return all;
}

void EpochCounts::estimate_group(size_t group, std::span<const double> edges, Estimator& estimator,
                                 Estimates& out) const {
  const std::vector<Tally> all = tallies(group);
  if (all.empty()) return;
  const auto edge = [&](size_t k) { return edges.empty() ? static_cast<double>(k) : edges[k]; };
  const size_t spans =
      edges.empty() ? groups_[group].first_year + groups_[group].years.size() : edges.size() - 1;
  std::vector<Decrement> decrements;
  Lives at_risk;
  size_t next = 0;
  // Takes the next epoch: its decrements come first, and then its other exits and its entries.
  const auto step = [&](double end, bool observed) {
    Lives change;
    decrements.clear();
    const std::int32_t epoch = all[next].epoch;
    for (; next < all.size() && all[next].epoch == epoch; ++next) {
      change.add(all[next].lives, all[next].cause == 0 ? 1 : -1);
      if (all[next].cause != 0) decrements.push_back({all[next].cause - size_t{1}, all[next].lives});
    }
    if (observed && !decrements.empty()) estimator.observe(at_risk, decrements, end - age_at(epoch));
    at_risk.add(change);
    if (at_risk.count == 0) at_risk = {};
  };
  for (size_t span = edges.empty() ? groups_[group].first_year : 0; span < spans; ++span) {
    double now = edge(span);
    const double end = edge(span + 1);
    while (next < all.size() && age_at(all[next].epoch) <= now) step(end, false);
    Coverage coverage;
    while (now < end) {
      const double coming = next < all.size() ? age_at(all[next].epoch) : inf, until = std::min(coming, end);
      coverage.years.add(at_risk, until - now);
      if (at_risk.count == 0) coverage.unobserved += until - now;
      if (at_risk.count > 0) coverage.first = std::min(coverage.first, now);
      if (at_risk.count > 0) coverage.last = until;
      if (coming <= end) step(end, true);
      now = until;
    }
    estimator.finish(group, span, coverage, out);
  }
}

Estimates EpochCounts::estimate(size_t causes, std::span<const double> edges) const {
  return estimate_groups(groups_.size(), causes, [&](size_t group, Estimator& estimator, Estimates& out) {
    estimate_group(group, edges, estimator, out);
  });
}

}  // namespace actuarium
