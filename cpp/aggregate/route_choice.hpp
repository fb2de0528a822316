// The choice between the series and the lattice, for a total or a mixture of totals.
#pragma once

#include "aggregate/lattice/lattice_route.hpp"

namespace actuarium {

// A grid's rounding rules out a tighter one.
constexpr double least_lattice_tolerance = 1e-8;

// The series suits a total that is smooth, or that has so many claims as to be nearly so. The lattice suits
// one with few claims that have atoms, and is the only route through a layer of such a total.
bool lattice_comes_first(const Traits& total);

// A law's lattice route, made when it is first needed.
class LazyLattice {
 public:
  // Null if the law has none.
  [[nodiscard]] const LatticeRoute* of(const Law& law) const;

 private:
  Lazy<std::unique_ptr<LatticeRoute>> route_;
};

// A search for the quantile with the first, short series; or with the longest.
using SeriesSearch = std::function<Estimate(bool longest)>;

// The VaR by the first route that meets the tolerance, or else the best that any gave.
Estimate quantile_by_routes(const Law& law, const LazyLattice& lattice, double tolerance, const Level& level,
                            const SeriesSearch& search);
Risk risk_by_routes(const Law& law, const LazyLattice& lattice, const Level& level,
                    const SeriesSearch& search);

std::optional<Estimate> expectation_on_lattice(const Law& law, const LazyLattice& lattice, double tolerance,
                                               const std::function<double(double)>& g, double end);

}  // namespace actuarium
