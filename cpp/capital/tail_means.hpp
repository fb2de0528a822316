// The routes to E(S_i; the worst years), for every unit i at once.
//
// Each route cuts off the level's tail where its own law of the total has it, and not at the VaR. So an error
// in that law moves the cut, and changes the units' figures far less.
#pragma once

#include "capital/book.hpp"

namespace actuarium {

struct TailMeans {
  std::vector<Estimate> of_unit;  // empty if the route gave nothing

  // The largest relative error.
  [[nodiscard]] double error() const;
  // Takes the other's figures if they are better. Returns whether the error is now within `tolerance`.
  bool improve(TailMeans other, double tolerance);
};

// From the figures of each line, and then of each separate part. All share a further relative error.
TailMeans by_unit(const Book& book, std::span<const Estimate> parts, double shared_error);

struct TailQuestion {
  const Book& book;
  Level level;
  Estimate value_at_risk;
  double tolerance;
};

// Unless it is the `last_resort`, it gives up on a total that the longest series would not resolve.
TailMeans tail_means_by_series(const TailQuestion& question, size_t most_terms, bool last_resort);

// For a total of atoms alone.
TailMeans tail_means_by_lists(const TailQuestion& question);

// With `exact_only`, on no grid but one that has all the mass on its nodes. The work is in multiply-adds.
TailMeans tail_means_on_grids(const TailQuestion& question, double most_work, bool exact_only);

}  // namespace actuarium
