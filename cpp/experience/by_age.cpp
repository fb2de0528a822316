// Only the decrements are sorted. Entries and exits are ranked among them, which gives the lives at risk.
#include "experience/by_age.hpp"

#include <array>
#include <cmath>
#include <mutex>
#include <numeric>

#include "experience/coverage.hpp"
#include "experience/exits.hpp"
#include "experience/rank_counter.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

constexpr size_t record_block = 1U << 17U, cached_marks = 1U << 15U;

class Study {
 public:
  Study(const Records& records, const Spans& spans, std::span<const std::uint32_t> cause_numbers)
      : records_(records), spans_(spans), cause_numbers_(cause_numbers), tally_(spans) {}

  void run(size_t group, Estimator& estimator, Estimates& out) {
    collect();
    std::vector<double> ages;
    ages.reserve(exits_.size() + 4);
    for (const Exit& exit : exits_) {
      if (ages.empty() || exit.age != ages.back()) ages.push_back(exit.age);
    }
    const Ranks ranks(std::move(ages), spans_.youngest, spans_.oldest);
    if (records_.weight == nullptr && ranks.marks().size() > cached_marks) {
      sweep(group, ranks, many_changes(ranks), estimator, out);
    } else if (records_.weight == nullptr) {
      sweep(group, ranks, changes<std::int32_t>(ranks, std::min<size_t>(threads(), 8)), estimator, out);
    } else {
      sweep(group, ranks, changes<Lives>(ranks, 2), estimator, out);
    }
  }

 private:
  [[nodiscard]] double weight(size_t i) const { return records_.weight == nullptr ? 1 : records_.weight[i]; }

  void collect() {
    const size_t blocks = (records_.size + record_block - 1) / record_block;
    std::vector<std::vector<Exit>> found(blocks);
    std::vector<std::vector<double>> instants(blocks);
    std::vector<SpanTally> tallies(blocks, tally_);
    parallel_blocks(records_.size, record_block, [&](size_t begin, size_t end) {
      tallies[begin / record_block].add(records_, begin, end);
      std::array<std::uint32_t, 1024> picked{};
      for (size_t start = begin; start < end; start += picked.size()) {
        size_t count = 0;
        for (size_t i = start; i < std::min(end, start + picked.size()); ++i) {
          picked[count] = static_cast<std::uint32_t>(i);
          count += static_cast<size_t>(records_.cause[i] != 0);
        }
        for (const std::uint32_t i : std::span(picked.data(), count)) {
          if (records_.exit[i] > records_.entry[i]) {
            found[begin / record_block].push_back({records_.exit[i], cause_numbers_[records_.cause[i]], i});
          } else {
            instants[begin / record_block].push_back(records_.exit[i]);
          }
        }
      }
    });
    for (size_t k = 0; k < blocks; ++k) {
      tally_.merge(tallies[k]);
      instants_.insert(instants_.end(), instants[k].begin(), instants[k].end());
    }
    exits_ = sorted_exits(found, spans_.youngest, spans_.oldest);
  }

  // The net entries just before each mark, without the decrements. Weighted sums have a fixed number of
  // parts, so their rounding is fixed.
  template <class Change>
  [[nodiscard]] std::vector<std::vector<Change>> changes(const Ranks& ranks, size_t most_parts) const {
    const size_t parts = std::min(most_parts, 1 + records_.size / record_block),
                 share = (records_.size + parts - 1) / parts;
    std::vector<std::vector<Change>> net(parts);
    parallel_for(parts, [&](size_t part) {
      net[part] = changes_of<Change>(ranks, part * share, std::min(records_.size, (part + 1) * share));
    });
    return net;
  }

  template <class Change>
  [[nodiscard]] std::vector<Change> changes_of(const Ranks& ranks, size_t begin, size_t end) const {
    constexpr bool weighted = std::is_same_v<Change, Lives>;
    std::vector<Change> net(ranks.marks().size() + 1);
    for (size_t i = begin; i < end; ++i) {
      if (i % record_block == record_block - 1) checkpoint();
      if (records_.entry[i] == records_.exit[i]) continue;
      const size_t in = ranks.of(records_.entry[i]), out = ranks.of(records_.exit[i]);
      const int leaves = records_.cause[i] == 0 ? 1 : 0;
      if constexpr (weighted) {
        net[in].add(Lives::one(records_.weight[i]));
        net[out].add(Lives::one(records_.weight[i]), -leaves);
      } else {
        ++net[in];
        net[out] -= leaves;
      }
    }
    return net;
  }

  // Each thread reads all the records for its own range of ages, so the tables are shared out, not copied.
  [[nodiscard]] std::vector<std::vector<std::int32_t>> many_changes(const Ranks& ranks) const {
    const std::span<const double> marks = ranks.marks();
    const size_t parts = std::clamp<size_t>(threads(), marks.size() > 600000 ? 2 : 1, 8);
    std::vector<double> sample;
    for (size_t i = 0; i < records_.size; i += 1 + records_.size / 1024)
      sample.insert(sample.end(), {records_.entry[i], records_.exit[i]});
    std::ranges::sort(sample);
    // An edge is a mark, so no two threads share a rank.
    const auto edge = [&](size_t k) {
      return k == 0       ? spans_.youngest
             : k == parts ? std::nextafter(spans_.oldest, inf)
                          : marks[std::min(ranks.of(sample[k * sample.size() / parts]), marks.size() - 1)];
    };
    std::vector<std::vector<std::int32_t>> net(1);
    net[0].resize(marks.size() + 1);
    parallel_for(parts, [&](size_t part) {
      RankCounter counter(ranks, edge(part), edge(part + 1), net[0]);
      for (size_t start = 0; start < records_.size; start += record_block) {
        counter.add(records_.entry + start, nullptr, std::min(record_block, records_.size - start), 1);
        counter.add(records_.exit + start, records_.cause + start,
                    std::min(record_block, records_.size - start), -1);
        checkpoint();
      }
      counter.finish();
    });
    for (const double age : instants_) --net[0][ranks.of(age)];
    return net;
  }

  template <class Change>
  void sweep(size_t group, const Ranks& ranks, const std::vector<std::vector<Change>>& net,
             Estimator& estimator, Estimates& out) {
    const std::vector<Coverage> coverage = tally_.coverage(records_);
    Cursor cursor;
    if (exits_.size() < record_block) {
      for (size_t span = 0; span < spans_.count(); ++span) {
        cross(span, ranks, net, cursor, &estimator);
        estimator.finish(group, spans_.number(span), spans_.wanted(span) ? coverage[span] : Coverage(), out);
      }
      return;
    }
    // A quick pass finds the lives at the start of each span; then the spans are estimated side by side.
    std::vector<Cursor> starts;
    for (size_t span = 0; span < spans_.count(); ++span) {
      starts.push_back(cursor);
      cross(span, ranks, net, cursor, nullptr);
    }
    std::vector<Estimator> estimators(starts.size(), estimator);
    parallel_for(starts.size(), [&](size_t span) {
      Estimator own = estimator;
      Cursor place = starts[span];
      cross(span, ranks, net, place, &own);
      estimators[span] = own;
    });
    for (size_t span = 0; span < spans_.count(); ++span) {
      estimators[span].finish(group, spans_.number(span), spans_.wanted(span) ? coverage[span] : Coverage(),
                              out);
    }
  }

  struct Cursor {
    Lives at_risk;
    size_t mark = 0, exit = 0;
  };

  template <class Change>
  void cross(size_t span, const Ranks& ranks, const std::vector<std::vector<Change>>& net, Cursor& cursor,
             Estimator* estimator) const {
    const double end = spans_.edges[span + 1];
    std::vector<Decrement> decrements;
    auto [at_risk, mark, next] = cursor;
    for (; next < exits_.size() && exits_[next].age <= end; ++mark) {
      for (const std::vector<Change>& part : net) {
        if constexpr (std::is_same_v<Change, Lives>) {
          at_risk.add(part[mark]);
        } else {
          at_risk.add(Lives::one(1), part[mark]);
        }
      }
      Lives leaving;
      for (decrements.clear(); next < exits_.size() && exits_[next].age == ranks.marks()[mark]; ++next) {
        const Lives life = Lives::one(weight(exits_[next].record));
        leaving.add(life);
        if (estimator == nullptr) continue;
        if (decrements.empty() || decrements.back().cause != exits_[next].cause)
          decrements.push_back({exits_[next].cause, {}});
        decrements.back().lives.add(life);
      }
      if (estimator != nullptr) estimator->observe(at_risk, decrements, end - ranks.marks()[mark]);
      at_risk.add(leaving, -1);
      if (at_risk.count == 0) at_risk = {};
    }
    cursor = {at_risk, mark, next};
  }

  const Records& records_;
  const Spans& spans_;
  std::span<const std::uint32_t> cause_numbers_;
  SpanTally tally_;
  std::vector<Exit> exits_;
  std::vector<double> instants_;  // decrements with no time at risk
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
