#pragma once

#include "aggregate/lattice/lattice_route.hpp"

namespace actuarium {

struct QuantileBracket {
  Estimate quantile{0, inf};
  double low = 0, high = inf;  // the quantile lies between
  double least_above = 0;      // P(S > high) is at least this
  bool tight = false;          // whether tight grids have the digits for this level
  std::optional<Rung> rung{};  // the first that was used, whose grids are at hand
};

QuantileBracket bracket_quantile(const LatticeRoute& route, double tolerance, const Level& level);

}  // namespace actuarium
