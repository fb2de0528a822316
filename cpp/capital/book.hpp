// Units whose claim counts share gamma factors.
#pragma once

#include "law/law.hpp"

namespace actuarium {

struct Book {
  // Some of a unit's Poisson claims, with their expected number in each pool that has any.
  struct PooledLine {
    size_t unit;
    LawPtr claim;
    std::vector<std::pair<size_t, double>> means;
  };
  // A part of a unit that is independent of everything else.
  struct Separate {
    size_t unit;
    LawPtr law;
  };

  size_t units = 0;
  double tolerance = 0;
  // The claims that follow no factor, or one factor, as a Poisson or a negative binomial total.
  std::vector<LawPtr> pools;
  std::vector<PooledLine> lines;
  std::vector<Separate> separate;
  LawPtr total;

  // The pools and then the separate parts, whose sum is the total.
  [[nodiscard]] std::vector<LawPtr> parts() const;
};

// The loadings have a row for each unit, with an entry for each variance.
Book make_book(std::span<const LawPtr> units, std::span<const double> variances,
               std::span<const double> loadings, double tolerance);

}  // namespace actuarium
