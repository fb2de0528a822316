// A year's claims, as independent lines. A total forgets them where it can be simplified, so whatever acts on
// each claim starts from these.
#pragma once

#include "aggregate/composition.hpp"

namespace actuarium {

struct Line {
  LawPtr count, claim;
};

using Lines = std::vector<Line>;

// A compound part with this count and no claims, for its pgf.
Part count_part(const LawPtr& count);

// The sum of all the claims.
LawPtr make_total(const Lines& lines, double tolerance);

// The same claims, with the Poisson lines as one, and without the lines that pay nothing.
Lines pooled(const Lines& lines);

// A total as its Poisson lines, and the other independent parts that it is the sum of.
struct Summands {
  Lines poisson;
  std::vector<LawPtr> others;
};
Summands summands(const LawPtr& total);

// The largest claim, or 0 if there is none.
LawPtr make_largest(const Lines& lines);

}  // namespace actuarium
