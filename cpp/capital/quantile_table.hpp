#pragma once

#include "law/law.hpp"

namespace actuarium {

// What a copula draws for each unit: a normal variable, or the inverse sinh of a Student one.
struct Scores {
  double df;

  [[nodiscard]] bool normal() const;
  [[nodiscard]] Level level(double score) const;
};

// A law's quantiles against the score, to well within the sampling error of so many scenarios.
class QuantileTable {
 public:
  QuantileTable(const LawPtr& law, const Scores& scores, double scenarios);

  // Replaces each score by its quantile.
  void look_up(std::span<double> values) const;
  // The largest error, in standard errors of a simulated quantile.
  [[nodiscard]] double error() const { return error_; }

 private:
  struct Piece {
    double left, per_width;
    std::array<double, 5> coefficients;  // of the powers of the way across
  };

  [[nodiscard]] Estimate quantile_at(const Level& level) const;

  LawPtr law_;
  Scores scores_;
  double tolerance_, end_ = 1, error_ = 0;
  std::vector<Piece> pieces_;
  std::vector<std::uint32_t> guide_;  // the piece at the start of each of many equal bins
};

}  // namespace actuarium
