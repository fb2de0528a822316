#include "experience/by_age.hpp"

#include <array>
#include <cmath>
#include <mutex>
#include <numeric>

#include "experience/coverage.hpp"
#include "experience/risk_sets.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace actuarium {
namespace {

constexpr size_t record_block = 1U << 17U;
// The weights of sorted decrements lie anywhere in memory, so they are fetched this many ahead.
constexpr size_t weights_ahead = 16;

class Study {
 public:
  Study(const Records& records, const Spans& spans, std::span<const std::uint32_t> cause_numbers)
      : records_(records), spans_(spans), cause_numbers_(cause_numbers), tally_(spans) {}

  void run(size_t group, Estimator& estimator, Estimates& out) {
    bands_ = risk_sets(records_, collect(), spans_.youngest, spans_.oldest);
    const std::vector<Coverage> coverage = tally_.coverage(records_);
    const auto finish = [&](size_t span, Estimator& own) {
      own.finish(group, spans_.number(span), spans_.wanted(span) ? coverage[span] : Coverage(), out);
    };
    if (bands_.size() == 1) {
      Cursor cursor;
      for (size_t span = 0; span < spans_.count(); ++span) {
        cross(span, cursor, estimator);
        finish(span, estimator);
      }
      return;
    }
    std::vector<Estimator> estimators(spans_.count(), estimator);
    parallel_for(spans_.count(), [&](size_t span) {
      Estimator own = estimator;
      Cursor cursor = first_after(spans_.edges[span]);
      cross(span, cursor, own);
      estimators[span] = own;
    });
    for (size_t span = 0; span < spans_.count(); ++span) finish(span, estimators[span]);
  }

 private:
  [[nodiscard]] double weight(size_t i) const { return records_.weight == nullptr ? 1 : records_.weight[i]; }

  // Tallies the exposure, and lists the decrements of each block of records.
  std::vector<std::vector<Exit>> collect() {
    const size_t blocks = (records_.size + record_block - 1) / record_block;
    std::vector<std::vector<Exit>> found(blocks);
    std::vector<SpanTally> tallies(blocks, tally_);
    parallel_blocks(records_.size, record_block, [&](size_t begin, size_t end) {
      SpanTally tally = tally_;
      std::vector<Exit> exits;
      std::array<std::uint32_t, 1024> picked{};
      for (size_t start = begin; start < end; start += picked.size()) {
        const size_t stop = std::min(end, start + picked.size());
        tally.add(records_, start, stop);
        size_t count = 0;
        for (size_t i = start; i < stop; ++i) {
          picked[count] = static_cast<std::uint32_t>(i);
          count += static_cast<size_t>(records_.cause[i] != 0);
        }
        if (start == begin) exits.reserve(std::min(end - begin, (count + 32) * ((end - begin) / 1000 + 1)));
        for (const std::uint32_t i : std::span(picked.data(), count)) {
          if (records_.exit[i] > records_.entry[i])
            exits.push_back({records_.exit[i], cause_numbers_[records_.cause[i]], i});
        }
      }
      tallies[begin / record_block] = std::move(tally);
      found[begin / record_block] = std::move(exits);
    });
    for (const SpanTally& tally : tallies) tally_.merge(tally);
    return found;
  }

  struct Cursor {
    size_t band = 0, exit = 0, mark = 0;
  };

  [[nodiscard]] Cursor first_after(double age) const {
    Cursor cursor;
    while (cursor.band < bands_.size() &&
           (bands_[cursor.band].exits.empty() || bands_[cursor.band].exits.back().age <= age))
      ++cursor.band;
    if (cursor.band == bands_.size()) return cursor;
    const std::vector<Exit>& exits = bands_[cursor.band].exits;
    for (; exits[cursor.exit].age <= age; ++cursor.exit)
      cursor.mark += static_cast<size_t>(exits[cursor.exit + 1].age != exits[cursor.exit].age);
    return cursor;
  }

  void cross(size_t span, Cursor& cursor, Estimator& estimator) const {
    const double end = spans_.edges[span + 1];
    std::vector<Decrement> decrements;
    for (; cursor.band < bands_.size(); cursor = {cursor.band + 1, 0, 0}) {
      const RiskSets& band = bands_[cursor.band];
      for (; cursor.exit < band.exits.size(); ++cursor.mark) {
        const double age = band.exits[cursor.exit].age;
        if (age > end) return;
        decrements.clear();
        for (; cursor.exit < band.exits.size() && band.exits[cursor.exit].age == age; ++cursor.exit) {
          const Exit& exit = band.exits[cursor.exit];
          if (records_.weight != nullptr && cursor.exit + weights_ahead < band.exits.size())
            prefetch(records_.weight + band.exits[cursor.exit + weights_ahead].record);
          if (decrements.empty() || decrements.back().cause != exit.cause)
            decrements.push_back({exit.cause, {}});
          decrements.back().lives.add(Lives::one(weight(exit.record)));
        }
        estimator.observe(band.at_risk(cursor.mark), decrements, end - age);
      }
    }
  }

  const Records& records_;
  const Spans& spans_;
  std::span<const std::uint32_t> cause_numbers_;
  SpanTally tally_;
  std::vector<RiskSets> bands_;
};

// One group's records, copied together.
struct Gathered {
  std::vector<double> entry, exit, weight;
  std::vector<std::int64_t> cause;

  Records from(const Records& all, std::span<const std::uint32_t> members) {
    const auto gather = [&](const auto* source, auto& target) {
      target.resize(source == nullptr ? 0 : members.size());
      for (size_t i = 0; i < target.size(); ++i) target[i] = source[members[i]];
      return source == nullptr ? nullptr : target.data();
    };
    return {gather(all.entry, entry),
            gather(all.exit, exit),
            gather(all.cause, cause),
            gather(all.weight, weight),
            nullptr,
            members.size()};
  }
};

}  // namespace

Survey survey(const Records& records) {
  Survey all;
  std::array<bool, most_causes> seen{};
  std::mutex mutex;
  parallel_blocks(records.size, record_block, [&](size_t begin, size_t end) {
    Survey own;
    std::array<bool, most_causes> own_seen{};
    for (size_t i = begin; i < end; ++i) {
      const double entry = records.entry[i], exit = records.exit[i];
      const auto cause = static_cast<std::uint64_t>(records.cause[i]);
      own.causes_in_range &= cause < most_causes;
      if (entry >= 0 && exit > entry && exit <= oldest_age) [[likely]] {
        own.youngest = std::min(own.youngest, entry);
        own.oldest = std::max(own.oldest, exit);
        own_seen[cause % most_causes] = true;
      } else if (entry >= 0 && exit == entry && exit <= oldest_age) {
        own.youngest = std::min(own.youngest, entry);
        own.oldest = std::max(own.oldest, exit);
        ++own.instants;
        own.instant_decrements += static_cast<size_t>(cause != 0);
      } else {
        own.first_fault = std::min(own.first_fault, i);
      }
    }
    const std::scoped_lock lock(mutex);
    all = {std::min(all.first_fault, own.first_fault),
           all.instants + own.instants,
           all.instant_decrements + own.instant_decrements,
           std::min(all.youngest, own.youngest),
           std::max(all.oldest, own.oldest),
           {},
           all.causes_in_range && own.causes_in_range};
    std::ranges::transform(seen, own_seen, seen.begin(), std::logical_or());
  });
  for (std::int64_t cause = 1; cause < most_causes && all.causes_in_range; ++cause) {
    if (seen[cause]) all.causes.push_back(cause);
  }
  return all;
}

Estimates estimate_by_age(const Records& records, const Survey& found, size_t groups,
                          std::span<const double> edges) {
  if (records.size == 0) return {};
  std::vector<std::uint32_t> cause_numbers(most_causes);
  for (size_t k = 0; k < found.causes.size(); ++k)
    cause_numbers[found.causes[k]] = static_cast<std::uint32_t>(k);
  const size_t causes = std::max<size_t>(found.causes.size(), 1);
  if (records.group == nullptr) {
    Estimates all;
    Estimator estimator(causes);
    Study(records, Spans(edges, found.youngest, found.oldest), cause_numbers).run(0, estimator, all);
    return all;
  }

  std::vector<size_t> starts(groups + 2);
  for (size_t i = 0; i < records.size; ++i) ++starts[records.group[i] + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> members(records.size);
  for (size_t i = 0; i < records.size; ++i)
    members[starts[records.group[i] + 1]++] = static_cast<std::uint32_t>(i);
  return estimate_groups(groups, causes, [&](size_t group, Estimator& estimator, Estimates& out) {
    Gathered gathered;
    const Records own =
        gathered.from(records, std::span(members).subspan(starts[group], starts[group + 1] - starts[group]));
    if (own.size == 0) return;
    Study(own, Spans(edges, std::ranges::min(gathered.entry), std::ranges::max(gathered.exit)), cause_numbers)
        .run(group, estimator, out);
  });
}

}  // namespace actuarium
