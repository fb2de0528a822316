// Exposure, and the gaps with nobody at risk, for records with exact ages.
#pragma once

#include "experience/by_age.hpp"

namespace actuarium {

// Spans that cover all the records: whole years, or the user's with one more at each end.
struct Spans {
  std::vector<double> edges;
  bool whole_years;
  double youngest, oldest;

  Spans(std::span<const double> given, double least, double most);
  [[nodiscard]] size_t count() const { return edges.size() - 1; }
  [[nodiscard]] bool wanted(size_t span) const { return whole_years || (span > 0 && span + 1 < count()); }
  [[nodiscard]] size_t number(size_t span) const {
    return whole_years ? static_cast<size_t>(edges[span]) : span - 1;
  }
};

class SpanTally {
 public:
  explicit SpanTally(const Spans& spans);

  void add(const Records& records, size_t begin, size_t end);
  void merge(const SpanTally& other);
  [[nodiscard]] std::vector<Coverage> coverage(const Records& records) const;

 private:
  struct Pieces {
    double years = 0, count = 0, weight_years = 0, weight = 0, square_years = 0, square = 0;

    [[nodiscard]] Lives lives() const { return {count, weight, square}; }
    Pieces operator+(const Pieces& b) const {
      return {years + b.years,
              count + b.count,
              weight_years + b.weight_years,
              weight + b.weight,
              square_years + b.square_years,
              square + b.square};
    }
  };

  // A record leaves a piece in its first and its last span, and passes through those between.
  struct Cell {
    Pieces heads, tails, inner;
    double head_end = -inf, tail_start = inf;  // of the pieces that touch the span's start, and its end
    // Of the records that touch neither: the first to start, and the last to end, with its ages negated.
    std::pair<double, double> first_inner{inf, inf}, last_inner{inf, inf};
  };

  template <class Visit>
  void for_each_record(const Records& records, size_t begin, size_t end, const Visit& visit) const;

  const Spans* spans_;
  std::vector<Cell> cells_;
};

}  // namespace actuarium
