#include "aggregate/lattice/grid_ladder.hpp"

#include "aggregate/lattice/blur.hpp"
#include "aggregate/lattice/grid_masses.hpp"

namespace actuarium {
namespace {

// Points are read up to this share of a grid. The rest holds the nodes that a reading uses.
constexpr double read_share = 0.85;
// The coarsest of three grids has a whole stencil beyond the last point that is read, and eight nodes between
// two multiples of the unit. A tight grid has more nodes at each level.
constexpr int lowest_level = 10, lowest_tight_level = 9, levels_per_unit = 5;
// With more units than this in its range, an aligned grid costs more than it saves.
constexpr double most_aligned_units = 4096;

}  // namespace

Grid Rung::grid() const {
  const double period = std::ldexp(1.0, level), share = tight ? Grid::tight_share : Grid::usual_share;
  return {.step = span / period,
          .cells = static_cast<size_t>(share * period) - 1,
          .tight = tight,
          .aligned = aligned};
}

double Rung::reach() const { return (exact ? 1 : read_share) * grid().end(); }

Rung Rung::moved(int levels) const {
  Rung other = *this;
  other.level += levels;
  return other;
}

GridLadder::GridLadder(const Part& total)
    : total_(total),
      alignment_(total),
      discrete_(!total.any([](const Part& part) { return part.has_density; })) {}

// The span is the unit times a power of two, over 4, 5, 6 or 7.
Rung GridLadder::first_rung(double x, bool tight, bool snug, int from_level) const {
  constexpr double margin = 1.02;
  const double needed = margin * x / read_share / (tight ? Grid::tight_share : Grid::usual_share);
  const double whole = alignment_.whole_unit();
  const bool aligned = whole * most_aligned_units >= x;
  double unit =
      aligned ? whole
              : alignment_.partial_unit(doubled_to(1, x), std::ldexp(1.0, from_level - levels_per_unit - 2));
  if (std::isinf(unit)) unit = 0;
  const double base = unit > 0 ? unit : 1, octave = doubled_to(base, needed);
  const double parts = snug ? std::floor(4 * octave / needed) : 4;
  const int level = unit > 0 ? std::ilogb(octave / unit) + levels_per_unit : 0;
  return {.span = 4 * octave / parts,
          .unit = unit,
          .level = std::max({level, from_level, tight ? lowest_tight_level : lowest_level}),
          .tight = tight,
          .aligned = aligned,
          .exact = false};
}

std::optional<Rung> GridLadder::rung_on_atoms(double x, bool tight, double most_work) const {
  const double unit = alignment_.atom_unit();
  if (unit == 0 || std::isinf(unit) || !(x / unit < most_table_cells)) return std::nullopt;
  const double period = doubled_to(1, (x / unit + 64) / (tight ? Grid::tight_share : Grid::usual_share));
  const Rung rung{.span = period * unit,
                  .unit = unit,
                  .level = std::ilogb(period),
                  .tight = tight,
                  .aligned = true,
                  .exact = true};
  return work(rung) <= most_work ? std::optional(rung) : std::nullopt;
}

std::optional<Rung> GridLadder::exact_rung(double x, bool tight, double most_work) const {
  return discrete_ ? rung_on_atoms(x, tight, most_work) : std::nullopt;
}

std::optional<Estimate> GridLadder::atom_mass(double x, double most_work) const {
  std::optional<Rung> rung = rung_on_atoms(x, false, most_work);
  if (!rung) rung = rung_on_atoms(x, true, most_work);
  if (!rung) return std::nullopt;
  const auto atoms = table(*rung, discrete_ ? Outcomes::all : Outcomes::atomic);
  if (!atoms->grid.on_node(x)) return Estimate{};
  const double mass = atoms->mass(atoms->grid.place(x));
  const double error = atoms->error(x) + (discrete_ ? 0 : total_.listing_error(mass));
  return Estimate{mass > atoms->error(x) ? mass : 0, error};
}

double GridLadder::work(const Rung& rung) const {
  constexpr int highest_level = 24;
  if (rung.level > highest_level) return inf;
  return *works_.get(rung.grid(), [&] { return grid_work(total_, rung.grid()); });
}

std::shared_ptr<const GridTable> GridLadder::table(const Rung& rung, Outcomes outcomes,
                                                   const GridTable* finest) const {
  const Grid grid = rung.grid();
  return tables_.get({grid, outcomes}, [&] {
    return GridTable(grid,
                     grid_masses(total_, grid, {outcomes, finest == nullptr ? nullptr : &finest->rough}));
  });
}

std::shared_ptr<const GridTable> GridLadder::stepped_table(const Rung& rung, Outcomes outcomes,
                                                           const GridTable& finest,
                                                           const HeapedSteps::Spacings& range) const {
  return stepped_tables_.get({rung.grid(), finest.grid, outcomes, range}, [&] {
    const auto share_of = [&](const Part& part) { return heaped().share(part, range); };
    const auto rough =
        outcomes == Outcomes::rough
            ? faded_.get(finest.grid,
                         [&] { return faded(finest.rough, finest.grid.step, hidden_width(finest.grid)); })
            : nullptr;
    return GridTable(rung.grid(), grid_masses(total_, rung.grid(), {outcomes, rough.get(), share_of}));
  });
}

// Reading between nodes blurs too, and with less than the least an atom midway would escape its bound.
double GridLadder::blur(const Grid& grid) const {
  constexpr double least_blur = 0.75;
  return *blurs_.get(grid, [&] {
    return std::max(std::sqrt(square(grid_blur(total_, grid, false)) + 1.0 / 12), least_blur);
  });
}

// Steps of six deviations of the blur keep half their height, and show in the differences between grids.
double GridLadder::hidden_width(const Grid& grid) const {
  constexpr double widest_hidden = 6;
  return widest_hidden * blur(grid) * grid.step;
}

// A total that is all on one lattice is read in the middle of its cells, where its steps cross their curve.
double GridLadder::cell() const { return discrete_ && std::isfinite(atom_unit()) ? atom_unit() : 0; }

const HeapedSteps& GridLadder::heaped() const {
  return steps_.get([&] { return HeapedSteps(total_, cell()); });
}

}  // namespace actuarium
