// A stretch is the layer that spans it, as the lattice route discretises it, less its atoms and the claims
// that lie outside.
#include "reinsurance/joint/claim_grid.hpp"

#include <stdexcept>

#include "aggregate/lattice/grid_masses.hpp"
#include "law/atoms.hpp"
#include "severity/layer.hpp"

namespace actuarium {

void GridDoubts::include(const GridDoubts& other, double weight) {
  error += weight * other.error;
  loose += weight * other.loose;
  rough += weight * other.rough;
}

ClaimGrid::ClaimGrid(const LawPtr& claim) : claim_(as_atoms_if_quick(claim)) {
  constexpr size_t most_atoms = size_t{1} << 20U;
  PairBudget budget{most_atoms, most_atoms};
  atoms_ = claim_->singular_part(budget).atoms;
  listed_ = claim_->traits().discrete && atoms_.total() > 1 - 1e-12;  // NOLINT(*-prefer-member-initializer)
}

double ClaimGrid::chance(double low, double high) const {
  const double below = claim_->value(Verb::cdf, high);
  if (low == 0) return below;
  return std::max(
      below < 0.5 ? below - claim_->value(Verb::cdf, low) : above(low) - claim_->value(Verb::sf, high), 0.0);
}

Stretch ClaimGrid::stretch(double low, double high, double step, double most_cells) const {
  Stretch found{atoms_.slice(low == 0 ? 0 : atoms_.count_to(low), atoms_.count_to(high)),
                {},
                chance(low, high),
                {},
                {}};
  const auto add_means = [&] {
    for (size_t i = 0; i < found.atoms.size(); ++i)
      found.mean.value += found.atoms.mass[i] * (found.atoms.at[i] - low);
  };
  if (listed_ || found.chance == 0) {
    add_means();
    return found;
  }
  const auto layer = layers_.get({low, high}, [&] {
    LawPtr law = make_layer(claim_, low, high - low);
    std::optional<Part> part = decompose(*law);
    if (!part) throw std::invalid_argument("a claim holds a count with too many values to list");
    return LayerPart{std::move(law), std::move(*part)};
  });
  constexpr double spare_cells = 4;
  const double length = std::min(high, claim_->traits().upper) - low;
  const Grid grid{step, static_cast<size_t>(std::min(length / step, most_cells) + spare_cells), false, false};
  GridMasses masses = grid_masses(layer->part, grid, {});
  const double beyond = claim_->value(Verb::sf, high);
  if (low > 0) masses.add(grid, 0, -claim_->value(Verb::cdf, low));
  if (beyond > 0) masses.add(grid, high - low, -beyond);
  for (size_t i = 0; i < found.atoms.size(); ++i)
    masses.add(grid, found.atoms.at[i] - low, -found.atoms.mass[i]);
  found.spread = std::move(masses.mass);
  found.mean = {masses.mean.value - weighted(beyond, high - low), masses.mean.error};
  found.doubts.error = masses.error + masses.tail_error + masses.noise;
  if (claim_->traits().discrete) found.doubts.loose = std::max(found.chance - found.atoms.total(), 0.0);
  // What piles up at an end lies beside an atom of the year, where finer grids show it.
  constexpr double end_cells = 16;
  for (const auto& [part, rough] : masses.rough) {
    for (size_t i = 0; i < rough.size(); ++i)
      found.doubts.rough += rough.at[i] > end_cells * step && rough.at[i] < length - end_cells * step
                                ? std::abs(rough.mass[i])
                                : 0;
  }
  return found;
}

Projection ClaimGrid::project(const Ramp& ramp, double offset, double low, double high, double weight,
                              double step, size_t cells) const {
  Projection out{NodeMasses(cells)};
  for (const Ramp::Piece& piece : ramp.pieces()) {
    const double from = std::max(piece.from, low), to = std::min(piece.to, high);
    if (to <= from * (1 + Ramp::rounding)) continue;
    const double start = offset + ramp(from), first = start / step;
    if (piece.slope == 0) {
      const double mass = weight * chance(from, to);
      out.masses.add_atom(first, mass);
      out.mean.value += mass * start;
      continue;
    }
    const Stretch own =
        stretch(from, to, step / piece.slope, std::max(static_cast<double>(cells) - first, 0.0));
    for (size_t j = 0; j < own.spread.size(); ++j)
      out.masses.add_spread(first + static_cast<double>(j), weight * own.spread[j]);
    for (size_t i = 0; i < own.atoms.size(); ++i) {
      const double place = first + piece.slope * std::max(own.atoms.at[i] - from, 0.0) / step;
      out.masses.add_atom(place, weight * own.atoms.mass[i]);
      if (!is_node(place) && place < static_cast<double>(cells))
        out.doubts.loose += weight * own.atoms.mass[i];
    }
    out.mean.value += weight * (own.chance * start + piece.slope * own.mean.value);
    out.mean.error += weight * piece.slope * own.mean.error;
    out.doubts.include(own.doubts, weight);
  }
  return out;
}

}  // namespace actuarium
