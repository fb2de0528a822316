#include "aggregate/route_choice.hpp"

#include "law/quantile.hpp"

namespace actuarium {
namespace {

bool within(const Estimate& estimate, double tolerance) {
  return relative_error(Verb::stop_loss, estimate) <= tolerance;
}

Estimate better(const Estimate& first, const Estimate& second) {
  return second.error < first.error || std::isnan(first.error) ? second : first;
}

// A layered total knows its mass at 0 only roughly, which matters for a level near it.
Traits with_exact_zero(const Law& law, const Level& level) {
  constexpr double near = 0.5, least_known = 1e-9;
  Traits traits = law.traits();
  const double own = level.upper() ? traits.positive_mass() : std::exp(traits.log_zero);
  if (traits.layered && std::abs(own - level.tail()) < near * level.tail() + least_known)
    traits.log_zero = law.value(Verb::logcdf, 0);
  return traits;
}

// The TVaR has an infinite error unless the lattice gave it.
Risk try_routes(const Law& law, const LazyLattice& lattice, double tolerance, const Level& level,
                const SeriesSearch& search, bool with_tvar) {
  const Traits& traits = law.traits();
  Risk best{{0, inf}, {0, inf}};
  if (const auto known = quantile_at_end(with_exact_zero(law, level), level)) return {*known, best.tvar};
  const auto on_lattice = [&] {
    const LatticeRoute* route = lattice.of(law);
    const Risk found = route == nullptr ? best : route->risk(tolerance, level, with_tvar);
    best = {better(best.value_at_risk, found.value_at_risk), found.tvar};
    return within(best.value_at_risk, tolerance);
  };
  const auto by_series = [&](bool longest) {
    best.value_at_risk = better(search(longest), best.value_at_risk);
    return within(best.value_at_risk, tolerance);
  };
  const bool first = lattice_comes_first(traits);
  if ((first && on_lattice()) || traits.layered) {
    if (std::isinf(best.value_at_risk.error)) best.value_at_risk.value = law.rough_quantile(level);
    return best;
  }
  if (!by_series(false) && (first || !on_lattice())) by_series(true);
  return best;
}

}  // namespace

bool lattice_comes_first(const Traits& total) {
  // With more claims the series needs few terms, and a grid needs more.
  constexpr double most_claims = 24;
  return total.layered || (total.has_positive_atoms() && total.claims <= most_claims &&
                           total.tolerance >= least_lattice_tolerance);
}

const LatticeRoute* LazyLattice::of(const Law& law) const {
  return route_
      .get([&] {
        std::optional<Part> tree = law.traits().declared_lattice ? std::nullopt : decompose(law);
        return tree ? std::make_unique<LatticeRoute>(std::move(*tree)) : nullptr;
      })
      .get();
}

Estimate quantile_by_routes(const Law& law, const LazyLattice& lattice, double tolerance, const Level& level,
                            const SeriesSearch& search) {
  return try_routes(law, lattice, tolerance, level, search, false).value_at_risk;
}

Risk risk_by_routes(const Law& law, const LazyLattice& lattice, const Level& level,
                    const SeriesSearch& search) {
  const double tolerance = law.traits().tolerance;
  if (level.tail() == 0 || law.traits().tail_index <= 1) return law.Law::risk(level);
  const Risk found = try_routes(law, lattice, tolerance, level, search, true);
  if (within(found.tvar, tolerance)) return found;
  const Estimate excess = law.estimate(Verb::stop_loss, found.value_at_risk.value);
  return {found.value_at_risk, better(risk_from(level, found.value_at_risk, excess).tvar, found.tvar)};
}

std::optional<Estimate> expectation_on_lattice(const Law& law, const LazyLattice& lattice, double tolerance,
                                               const std::function<double(double)>& g, double end) {
  const LatticeRoute* route = lattice.of(law);
  return route == nullptr ? std::nullopt : std::optional(route->expectation(tolerance, g, end));
}

}  // namespace actuarium
