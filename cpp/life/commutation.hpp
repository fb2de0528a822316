#pragma once

#include <optional>

#include "life/mortality.hpp"
#include "life/simd/portfolio.hpp"

namespace actuarium {

// The commutation columns of a batch's tables at one rate of interest, which value a policy in constant time.
class Commutation {
 public:
  // Nothing if the laws are not tables with one multiple, or there are too few policies to repay the work.
  static std::optional<Commutation> worth_making(const MortalityBatch& laws, Benefit benefit, double delta,
                                                 double per_year, size_t policies);

  [[nodiscard]] ColumnsView view(const MortalityBlock& laws) const;

 private:
  Commutation(std::span<const YearTable* const> tables, double multiple, Benefit benefit, double delta,
              double per_year, size_t most_cells);

  std::vector<double> alive_, paid_, cells_, reach_;
  ColumnsView outline_{};
};

}  // namespace actuarium
