#pragma once

#include <optional>

#include "life/mortality.hpp"
#include "life/simd/portfolio.hpp"

namespace actuarium {

// The commutation columns of one table at one rate of interest, which value a policy in constant time.
class Commutation {
 public:
  // Nothing if the law is not a table, or there are too few policies to repay the work.
  static std::optional<Commutation> worth_making(const Mortality& law, Benefit benefit, double delta,
                                                 double per_year, size_t policies);

  [[nodiscard]] ColumnsView view() const;

 private:
  Commutation(const Mortality& law, Benefit benefit, double delta, double per_year, size_t cells);

  std::array<std::vector<double>, 2> alive_, paid_;
  ColumnsView outline_;
};

}  // namespace actuarium
