#pragma once

#include "capital/quantile_table.hpp"

namespace actuarium {

// Scenarios of units under a Gaussian or Student copula. None is kept: the seed makes them again.
class Copula {
 public:
  // `factor` is square and lower triangular, and times its transpose is the correlation matrix.
  Copula(std::span<const LawPtr> units, std::span<const double> factor, double df, size_t scenarios,
         std::uint64_t seed);

  [[nodiscard]] size_t units() const { return tables_.size(); }
  [[nodiscard]] size_t scenarios() const { return scenarios_; }
  [[nodiscard]] double table_error(size_t unit) const { return tables_[unit]->error(); }

  // Returns the variance of each unit's amounts.
  std::vector<double> totals(double* out) const;
  // For each range and unit, over the scenarios whose total lies in [low, high]: the sum of the unit's
  // amounts, and that of their squares.
  void sums_between(std::span<const double> lows, std::span<const double> highs, double* out) const;

 private:
  // Takes the first scenario, the totals, and a row of amounts for each unit.
  using Sink = std::function<void(size_t, std::span<const double>, const double*)>;
  void simulate(size_t begin, size_t end, const Sink& sink) const;

  std::vector<std::unique_ptr<QuantileTable>> tables_;
  std::vector<double> factor_;
  Scores scores_;
  size_t scenarios_;
  std::uint64_t seed_;
};

}  // namespace actuarium
