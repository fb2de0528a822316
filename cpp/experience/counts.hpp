// Entries, exits and decrements by group and epoch of age: all that the estimates need from dated records.
#pragma once

#include <cstdint>

#include "experience/estimator.hpp"
#include "experience/pieces.hpp"

namespace actuarium {

// Cause 0 counts entries less exits that are not decrements.
struct Tally {
  std::int32_t group, epoch, cause;
  Lives lives;
};

class EpochCounts {
 public:
  explicit EpochCounts(bool weighted) : weighted_(weighted) {}

  // With cuts, the groups here are the strata that occur, which it returns in order.
  std::vector<Stratum> add(const DatedRecords& records, const Cuts& cuts);
  // The other's groups and causes are renumbered as given.
  void add(const EpochCounts& other, std::span<const std::int32_t> groups,
           std::span<const std::int32_t> causes);
  void add(std::span<const Tally> tallies);
  [[nodiscard]] std::vector<Tally> tallies(size_t group) const;
  [[nodiscard]] size_t groups() const { return groups_.size(); }

  // Span k is (edges[k], edges[k + 1]]; with no edges, it is the year of age k.
  [[nodiscard]] Estimates estimate(size_t causes, std::span<const double> edges) const;

 private:
  // New entries are appended, and like ones are merged whenever their number has doubled. So a sparse
  // year costs 8 bytes an entry, and a full one at most twice its epochs times its causes. Neighbouring
  // years belong to different threads, so each has its own cache line.
  struct alignas(64) Year {
    struct Entry {
      std::uint32_t key;
      std::int32_t count;
    };
    struct Weights {
      double sum, squares;
    };
    std::vector<Entry> entries;
    std::vector<Weights> weights;
    size_t merged = 0;

    [[nodiscard]] Lives lives(size_t i) const;
    void append(std::uint32_t key, const Lives& lives, bool weighted);
    void merge();
  };

  struct Group {
    size_t first_year = 0;
    std::vector<Year> years;
  };

  void make_room(std::int32_t group, std::int32_t epoch);
  void put(const Tally& tally);
  void put(std::span<const std::vector<RecordPiece>> blocks);
  [[nodiscard]] std::vector<Tally> unmerged(size_t group) const;
  void estimate_group(size_t group, std::span<const double> edges, Estimator& estimator,
                      Estimates& out) const;

  bool weighted_;
  std::vector<Group> groups_;
};

}  // namespace actuarium
