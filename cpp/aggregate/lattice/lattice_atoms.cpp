// On the grid whose step is their unit, no atom is moved, and the masses are exact but for rounding.
#include "aggregate/lattice/lattice_atoms.hpp"

#include "aggregate/lattice/alignment.hpp"
#include "aggregate/lattice/grid_masses.hpp"

namespace actuarium {
namespace {

Part reduce_part(const Part& part, double unit, size_t heaviest) {  // NOLINT(misc-no-recursion)
  const auto multiple = [&](double x) {
    return x == 0 || (unit > 0 && Grid{unit, 0, false, false}.on_node(x));
  };
  if (part.kind == Part::Kind::single || part.kind == Part::Kind::layer) {
    // Lighter atoms seldom meet.
    constexpr double least_heavy = 0.02;
    const PointMasses& atoms = part.atoms();
    std::vector<double> masses = atoms.mass;
    std::ranges::sort(masses, std::greater());
    const double light = heaviest < masses.size() ? std::max(masses[heaviest], least_heavy) : 0;
    Part kept;
    for (size_t i = 0; i < atoms.size(); ++i) {
      if (multiple(atoms.at[i]) || atoms.mass[i] > light)
        kept.points.append({{atoms.at[i]}, {atoms.mass[i]}}, 1);
    }
    return kept;
  }
  if (part.kind == Part::Kind::risks) {
    Part kept{.kind = Part::Kind::risks}, others = kept;
    for (const AlikeRisks& alike : part.risks)
      (multiple(alike.amount) ? kept : others).risks.push_back(alike);
    return {.kind = Part::Kind::sum, .parts = {kept, {.points = {{0}, {std::exp(others.log_no_claim())}}}}};
  }
  Part kept{.kind = part.kind,
            .law = part.law,
            .weights = part.weights,
            .count = part.count,
            .closed_count = part.closed_count,
            .count_masses = part.count_masses};
  for (const Part& inner : part.parts) kept.parts.push_back(reduce_part(inner, unit, heaviest));
  return kept;
}

}  // namespace

Part on_sublattice(const Part& total, std::span<const double> anchors, double most_units, size_t heaviest) {
  return reduce_part(total, Alignment(total).unit_with(anchors, std::ranges::max(anchors) / most_units),
                     heaviest);
}

std::optional<AtomList> atoms_on_lattice(const Part& total, double end, double most_cells) {
  constexpr double fewest_cells = 1024, most_missing = 1e-12, most_work = 1e9;
  const double unit = Alignment(total).atom_unit(), mass = listed_mass(total);
  if (unit == 0 || std::isinf(unit)) return std::nullopt;
  const double needed = std::floor(snapped_up(end) / unit) + 2;
  // Without an end in reach, a cheap grid that blurs the atoms finds how far they go.
  double cells = needed;
  for (double trial = fewest_cells; needed > most_cells && cells == needed; trial *= 2) {
    if (trial > most_cells) return std::nullopt;
    const Grid coarse{unit * trial / fewest_cells, static_cast<size_t>(fewest_cells), false, false};
    const GridMasses found = grid_masses(total, coarse, {Outcomes::listed});
    if (mass - accurate_sum(found.mass) <= found.error + found.noise + most_missing) cells = trial;
  }
  const Grid grid{.step = unit, .cells = static_cast<size_t>(cells), .tight = false, .aligned = true};
  if (grid_work(total, grid) > most_work) return std::nullopt;
  const GridMasses found = grid_masses(total, grid, {Outcomes::listed});
  AtomList list{.error = found.error + found.noise +
                         (cells < needed ? std::abs(mass - accurate_sum(found.mass)) : 0)};
  for (size_t j = 0; j < grid.cells; ++j) {
    list.atoms.at.push_back(static_cast<double>(j) * unit);
    list.atoms.mass.push_back(found.mass[j]);
  }
  return list;
}

}  // namespace actuarium
