#include "experience/coverage.hpp"

#include <algorithm>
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

SpanTally::SpanTally(const Spans& spans) : spans_(&spans), cells_(spans.count()) {}

// Calls visit(record, first span, last span) for each record with time at risk. An exit on an edge leaves an
// empty piece in the span that starts there.
template <class Visit>
void SpanTally::for_each_record(const Records& records, size_t begin, size_t end, const Visit& visit) const {
  const std::vector<double>& edges = spans_->edges;
  const double *const entry = records.entry, *const exit = records.exit;
  const auto visit_all = [&](const auto& span_of) {
    for (size_t i = begin; i < end; ++i) {
      if (exit[i] > entry[i]) visit(i, span_of(entry[i]), span_of(exit[i]));
    }
  };
  if (spans_->whole_years) {
    visit_all([offset = static_cast<std::int64_t>(edges[0])](double age) {
      return static_cast<std::int64_t>(age) - offset;
    });
  } else {
    visit_all([&](double age) { return std::ranges::upper_bound(edges, age) - edges.begin() - 1; });
  }
}

void SpanTally::add(const Records& records, size_t begin, size_t end) {
  const double* const edges = spans_->edges.data();
  Cell* const cells = cells_.data();
  const auto add_all = [&](auto weighted) {
    for_each_record(records, begin, end, [=](size_t i, size_t first, size_t last) {
      const double entry = records.entry[i], exit = records.exit[i];
      const auto leave = [&](Pieces& pieces, double years) {
        pieces.years += years;
        pieces.count += 1;
        if constexpr (weighted) {
          const double weight = records.weight[i], square = weight * weight;
          pieces.weight_years += weight * years;
          pieces.weight += weight;
          pieces.square_years += square * years;
          pieces.square += square;
        }
      };
      Cell &in = cells[first], &out = cells[last];
      if (first == last) {
        leave(in.inner, exit - entry);
        in.first_inner = std::min(in.first_inner, {entry, exit});
        in.last_inner = std::min(in.last_inner, {-exit, -entry});
        return;
      }
      leave(in.tails, edges[first + 1] - entry);
      if (entry < in.tail_start) [[unlikely]]
        in.tail_start = entry;
      leave(out.heads, exit - edges[last]);
      if (exit > out.head_end) [[unlikely]]
        out.head_end = exit;
    });
  };
  if (records.weight == nullptr) add_all(std::false_type());
  if (records.weight != nullptr) add_all(std::true_type());
}

void SpanTally::merge(const SpanTally& other) {
  for (size_t k = 0; k < cells_.size(); ++k) {
    const Cell &a = cells_[k], &b = other.cells_[k];
    cells_[k] = {a.heads + b.heads,
                 a.tails + b.tails,
                 a.inner + b.inner,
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
  Lives passing;
  for (size_t k = 0; k < spans.size(); ++k) {
    const Cell& cell = cells_[k];
    const double start = spans_->edges[k], end = spans_->edges[k + 1];
    if (k > 0) passing.add(cells_[k - 1].tails.lives());
    passing.add(cell.heads.lives(), -1);
    if (passing.count == 0) passing = {};
    const Pieces pieces = cell.heads + cell.tails + cell.inner;
    Lives years{pieces.years, pieces.weight_years, pieces.square_years};
    years.add(passing, end - start);
    spans[k] = {records.weight == nullptr ? Lives{years.count, years.count, years.count} : years, 0, start,
                end};
    if (passing.count > 0) continue;
    const double inner_start = cell.first_inner.first, inner_end = -cell.last_inner.first;
    if (cell.head_end <= start) spans[k].first = std::min(inner_start, cell.tail_start);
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
