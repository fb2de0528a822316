#include "experience/coverage.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>

#include "support/parallel.hpp"

namespace actuarium {

Spans::Spans(std::span<const double> given, double least, double most)
    : whole_years(given.empty()), youngest(least), oldest(most) {
  if (whole_years) {
    for (auto age = static_cast<int>(least); age <= static_cast<int>(most) + 1; ++age) edges.push_back(age);
    return;
  }
  edges.push_back(-1);
  edges.insert(edges.end(), given.begin(), given.end());
  edges.push_back(std::max(given.back(), most) + 1);
}

SpanTally::SpanTally(const Spans& spans) : spans_(&spans), cells_(spans.count() + 1) {}

// Calls visit(record, first span, last span) for each record with time at risk.
template <class Visit>
void SpanTally::for_each_record(const Records& records, size_t begin, size_t end, const Visit& visit) const {
  const std::vector<double>& edges = spans_->edges;
  const auto offset = static_cast<int>(edges[0]);
  const bool whole_years = spans_->whole_years;
  for (size_t i = begin; i < end; ++i) {
    const double entry = records.entry[i], exit = records.exit[i];
    if (!(exit > entry)) continue;
    if (whole_years) {
      const double just_before = std::bit_cast<double>(std::bit_cast<std::uint64_t>(exit) - 1);
      visit(i, static_cast<int>(entry) - offset, static_cast<int>(just_before) - offset);
    } else {
      visit(i, std::ranges::upper_bound(edges, entry) - edges.begin() - 1,
            std::ranges::lower_bound(edges, exit) - edges.begin() - 1);
    }
  }
}

void SpanTally::add(const Records& records, size_t begin, size_t end) {
  const double* const edges = spans_->edges.data();
  Cell* const cells = cells_.data();
  for_each_record(records, begin, end, [=](size_t i, size_t first, size_t last) {
    const double entry = records.entry[i], exit = records.exit[i],
                 weight = records.weight == nullptr ? 1 : records.weight[i];
    Cell &in = cells[first], &out = cells[last];
    if (first == last) {
      in.years += exit - entry;
      in.weighted_years += weight * (exit - entry);
      in.first_inner = std::min(in.first_inner, {entry, exit});
      in.last_inner = std::min(in.last_inner, {-exit, -entry});
      return;
    }
    const double tail = edges[first + 1] - entry, head = exit - edges[last];
    in.years += tail;
    in.tail_start = std::min(in.tail_start, entry);
    out.years += head;

    out.head_end = std::max(out.head_end, exit);
    cells[first + 1].passing += 1;
    out.passing -= 1;
    if (records.weight == nullptr) return;
    in.weighted_years += weight * tail;
    out.weighted_years += weight * head;
    cells[first + 1].passing_weight += weight;
    out.passing_weight -= weight;
  });
}

void SpanTally::merge(const SpanTally& other) {
  for (size_t k = 0; k < cells_.size(); ++k) {
    const Cell &a = cells_[k], &b = other.cells_[k];
    cells_[k] = {a.years + b.years,
                 a.weighted_years + b.weighted_years,
                 a.passing + b.passing,
                 a.passing_weight + b.passing_weight,
                 std::max(a.head_end, b.head_end),
                 std::min(a.tail_start, b.tail_start),
                 std::min(a.first_inner, b.first_inner),
                 std::min(a.last_inner, b.last_inner)};
  }
}

// A span that nobody passes through may have a gap between its head and its tail. Only inner records can
// narrow it.
std::vector<Coverage> SpanTally::coverage(const Records& records) const {
  using Piece = std::pair<double, double>;
  std::vector<Coverage> spans(spans_->count());
  std::vector<Piece> gaps(spans.size(), {inf, -inf});
  std::vector<size_t> doubtful;
  double passing = 0, weight = 0;
  for (size_t k = 0; k < spans.size(); ++k) {
    const Cell& cell = cells_[k];
    const double start = spans_->edges[k], end = spans_->edges[k + 1];
    passing += cell.passing;
    weight = passing > 0 ? weight + cell.passing_weight : 0;
    spans[k] = {cell.weighted_years + weight * (end - start), cell.years + passing * (end - start), 0, start,
                end};
    if (records.weight == nullptr) spans[k].exposure = spans[k].life_years;
    if (passing > 0) continue;
    const double inner_start = cell.first_inner.first, inner_end = -cell.last_inner.first;
    if (cell.head_end < start) spans[k].first = std::min(inner_start, cell.tail_start);
    if (cell.tail_start > end) spans[k].last = std::max(inner_end, cell.head_end);
    const Piece gap(std::max(cell.head_end, start), std::min(cell.tail_start, end));
    spans[k].unobserved = std::max(gap.second - gap.first, 0.0);
    if (spans[k].unobserved == 0 || inner_start >= gap.second || inner_end <= gap.first) continue;
    if (cell.first_inner.second >= gap.second || -cell.last_inner.second <= gap.first) {
      spans[k].unobserved = std::max(inner_start - gap.first, 0.0) + std::max(gap.second - inner_end, 0.0);
      continue;
    }
    gaps[k] = gap;
    doubtful.push_back(k);
  }
  if (doubtful.empty()) return spans;

  std::vector<std::vector<Piece>> pieces(spans.size());
  std::mutex mutex;
  parallel_blocks(records.size, 1U << 17U, [&](size_t begin, size_t end) {
    for_each_record(records, begin, end, [&](size_t i, size_t first, size_t /*last*/) {
      if (records.entry[i] >= gaps[first].second || records.exit[i] <= gaps[first].first) return;
      const std::scoped_lock lock(mutex);
      pieces[first].emplace_back(records.entry[i], records.exit[i]);
    });
  });
  for (const size_t k : doubtful) {
    pieces[k].emplace_back(gaps[k].second, gaps[k].second);
    std::ranges::sort(pieces[k]);
    spans[k].unobserved = 0;
    double reached = gaps[k].first;
    for (const auto& [from, to] : pieces[k]) {
      spans[k].unobserved += std::max(from - reached, 0.0);
      reached = std::max(reached, to);
    }
  }
  return spans;
}

}  // namespace actuarium
