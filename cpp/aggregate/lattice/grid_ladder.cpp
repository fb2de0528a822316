// The errors of the lattice route. A grid of step h moves each claim by less than h, with a mean of 0.
//
// Extrapolation. Where the law is smooth, a value read from the grid is off by a multiple of the variance
// that this adds, which goes as h^2. Richardson's rule removes it, and the error is estimated by the change
// of the extrapolated value. Atoms between nodes make the variance depart from h^2, and that share of the
// change of the plain value is added. All of that change is a bound, since each grid adds at least twice the
// variance of the next. The estimate is the largest over some points near x, so that it cannot vanish by
// chance.
//
// Hidden structure. All grids can agree and be wrong, if steps of the law are finer than their blur. Only
// the rough outcomes can have such steps, and of their atoms only those that are heaped. Their mass within
// the blur of x is added to the error.
//
// Displacement. That bound holds for all outcomes too, with no extrapolation, and serves where it is less.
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

// Steps of six deviations of the blur keep half their height, and show in the differences between grids.
constexpr double widest_hidden = 6;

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
Rung GridLadder::first_rung(double x, bool tight, bool snug) const {
  constexpr double margin = 1.02;
  const double needed = margin * x / read_share / (tight ? Grid::tight_share : Grid::usual_share);
  const double whole = alignment_.whole_unit();
  const bool aligned = whole * most_aligned_units >= x;
  double unit = aligned ? whole : alignment_.partial_unit(doubled_to(1, x));
  if (std::isinf(unit)) unit = 0;
  const double base = unit > 0 ? unit : 1, octave = doubled_to(base, needed);
  const double parts = snug ? std::floor(4 * octave / needed) : 4;
  const int level = unit > 0 ? std::ilogb(octave / unit) + levels_per_unit : 0;
  return {.span = 4 * octave / parts,
          .unit = unit,
          .level = std::max(level, tight ? lowest_tight_level : lowest_level),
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

std::shared_ptr<const GridTable> GridLadder::table(const Rung& rung, Outcomes outcomes) const {
  const Grid grid = rung.grid();
  return tables_.get({grid, outcomes}, [&] {
    if (rung.aligned || outcomes == Outcomes::all || outcomes == Outcomes::listed)
      return GridTable(grid, grid_masses(total_, grid, outcomes));
    const double width = hidden_width(grid);
    return GridTable(grid, grid_masses(total_, grid, outcomes,
                                       [&](const Part& part) { return steps().share(part, width); }));
  });
}

// Reading between nodes blurs too, and with less than the least an atom midway would escape its bound.
double GridLadder::blur(const Grid& grid) const {
  constexpr double least_blur = 0.75;
  return *blurs_.get(grid, [&] {
    return std::max(std::sqrt(square(grid_blur(total_, grid, false)) + 1.0 / 12), least_blur);
  });
}

double GridLadder::hidden_width(const Grid& grid) const { return widest_hidden * blur(grid) * grid.step; }

// A total that is all on one lattice is read in the middle of its cells, where its steps cross their curve.
double GridLadder::cell() const { return discrete_ && std::isfinite(atom_unit()) ? atom_unit() : 0; }

const HeapedSteps& GridLadder::steps() const {
  return steps_.get([&] { return HeapedSteps(total_, cell()); });
}

GridLadder::Reader::Reader(const GridLadder& ladder, const Rung& rung, bool less_listed, bool with_coarser)
    : rung_(rung), less_listed_(less_listed) {
  for (size_t k = with_coarser && !rung.exact ? grids : 1; k-- > 0;) {
    const Rung own = rung.moved(-static_cast<int>(k));
    all_[k] = ladder.table(own, Outcomes::all);
    if (less_listed) listed_[k] = ladder.table(own, Outcomes::listed);
  }
  if (rung.exact) return;
  const Grid grid = rung.grid();
  blur_ = ladder.blur(grid);
  if (!with_coarser) return;
  const Part& total = ladder.total_;
  const bool rough = all_[0]->rough;
  // Two terms of unlike orders may cancel in the extrapolated change, so some of the plain change always
  // counts. A rough density has powers that are not whole, and so many more such terms.
  constexpr double smooth_floor = 1e-3, rough_floor = 3e-2, unaligned_floor = 0.1;
  plain_share_ = rough ? rough_floor : smooth_floor;
  if (!rung.aligned) {
    plain_share_ =
        std::min(unaligned_floor + *ladder.drifts_.get(grid, [&] { return blur_drift(total, grid); }), 1.0);
    loose_atoms_ = !less_listed || total.has_unlisted_atoms();
  }
  if (loose_atoms_) {
    constexpr double width_of_mass_near = 1.6;
    unit_ = ladder.cell();
    step_height_ = ladder.steps().height(ladder.hidden_width(grid)) * widest_hidden / width_of_mass_near;
  }
  if (rough) rough_ = ladder.table(rung, Outcomes::rough);
  if (rough || step_height_ > 0) atomic_ = ladder.table(rung, Outcomes::atomic);
  if (rough && rung.aligned) listing_error_ = total.listing_error(1);
}

double GridLadder::Reader::value(size_t coarser, Quantity quantity, double x) const {
  const auto of = [&](const GridTable& table) {
    const GridTable::Values values = table.smooth(x, rung_.unit);
    return quantity == Quantity::below     ? values.below
           : quantity == Quantity::density ? values.density
                                           : values.shortfall;
  };
  const double own = of(*all_[coarser]) - (less_listed_ ? of(*listed_[coarser]) : 0);
  if (quantity == Quantity::limited_mean) return x - own;
  return quantity == Quantity::stop_loss ? all_[coarser]->mean.value - x + own : own;
}

double GridLadder::Reader::rounding(Quantity quantity, double x) const {
  // The extrapolation and the polynomial magnify it.
  const auto of = [&](const GridTable& table) {
    constexpr double magnified = 2;
    return magnified * (quantity == Quantity::below || quantity == Quantity::density
                            ? table.error(x)
                            : table.integrated_error(x));
  };
  const double error = of(*all_[0]) + (less_listed_ ? of(*listed_[0]) : 0);
  // The rounding of the masses lies mostly in the lowest frequencies.
  constexpr double cycles = 10;
  if (quantity == Quantity::density)
    return cycles * error / std::max(x, all_[0]->grid.end() / 4) + 16 * epsilon / all_[0]->grid.step;
  return error + (quantity == Quantity::stop_loss ? all_[0]->mean.error + snap * all_[0]->mean.value : 0);
}

// Each node counts with the chance that the blur is as large as its distance.
double GridLadder::Reader::mass_near(const GridTable& table, const GridTable* less, double x) const {
  constexpr double deviations = 6, most_nodes = 32;
  const double place = x / table.grid.step, stride = std::ceil(deviations * blur_ / most_nodes);
  const auto between = [&](const GridTable& of, double first) {
    return of.below(first + stride - 1) - of.below(first - 1);
  };
  double sum = 0;
  for (double first = std::floor(place - deviations * blur_); first < place + deviations * blur_;
       first += stride) {
    const double mass = between(table, first) - (less == nullptr ? 0 : between(*less, first));
    const double distance = std::max({first - place, place - (first + stride - 1), 0.0});
    sum += std::abs(mass) * std::erfc(distance / (sqrt2 * blur_));
  }
  return sum;
}

GridReading GridLadder::Reader::compared(Quantity quantity, double x) const {
  // Atoms at random make a cdf as rough within a cell as between cells. An atom that lies right at x changes
  // the readings beside it by a sixth of its mass, and this one by half. A kink between nodes does the like.
  constexpr double chance_margin = 3.5, kink_margin = 2;
  const double margin = rung_.aligned                                                       ? 1
                        : (loose_atoms_ || all_[0]->rough) && quantity <= Quantity::density ? chance_margin
                                                                                            : kink_margin;
  const double step = all_[0]->grid.step;
  double low = 0, high = rung_.reach() + 4 * step;
  if (rung_.unit > 0) {
    low = cell_of(x, rung_.unit) * rung_.unit;
    high = std::min(high, low + rung_.unit - step / 2);
  }
  GridReading reading{.truncation = 0, .rounding = rounding(quantity, x)};
  for (const double offset : {0.0, -2.9, -1.9, -0.9, 0.9, 1.9, 2.9}) {
    const double point = offset == 0 ? x : std::clamp(x + offset * blur_ * step, low, high);
    const double fine = value(0, quantity, point), middle = value(1, quantity, point);
    const double change = fine - middle, earlier = middle - value(2, quantity, point);
    if (offset == 0) reading.value = fine + change / 3;
    const double plain = std::max(std::abs(change), std::abs(earlier) / 4);
    const double error = margin * std::abs(4 * change - earlier) / 3 + plain_share_ * plain;
    reading.truncation = std::max(reading.truncation, error);
  }
  return reading;
}

GridReading GridLadder::Reader::extrapolated(Quantity quantity, double x) const {
  GridReading reading = compared(quantity, x);
  if (!atomic_) return reading;
  const double length = blur_ * all_[0]->grid.step;
  double hidden = rough_ ? mass_near(*rough_, atomic_.get(), x) : 0;
  if (step_height_ > 0)
    hidden +=
        step_height_ * std::min(mass_near(*atomic_, nullptr, x), mass_near(*all_[0], listed_[0].get(), x));
  reading.truncation += quantity == Quantity::below     ? hidden
                        : quantity == Quantity::density ? hidden / length
                                                        : hidden * length;
  return reading;
}

// Small claims make the cdf rough just above an atom. At the atom itself it is its value just below, plus the
// atom's mass. A rough cell puts half its mass on the node to its left.
GridReading GridLadder::Reader::from_the_left(double x) const {
  const double node = all_[0]->grid.place(cell_of(x, rung_.unit) * rung_.unit);
  GridReading reading = compared(Quantity::below, x * (1 - 4 * snap));
  reading.value += atomic_->mass(node);
  reading.rounding += atomic_->error(x) + listing_error_;
  const double first = node - std::ceil(6 * blur_);
  reading.truncation += 2 * std::abs(rough_->below(node - 1) - rough_->below(first) -
                                     atomic_->below(node - 1) + atomic_->below(first));
  return reading;
}

GridReading GridLadder::Reader::read_exact(Quantity quantity, double x) const {
  const GridTable& table = *all_[0];
  const double node = cell_of(x, rung_.unit), below = table.below(node);
  const double shortfall = table.shortfall(static_cast<size_t>(node)) + below * (x - node * rung_.unit);
  const double value = quantity == Quantity::below ? below : x - shortfall;
  return {.value = quantity == Quantity::stop_loss ? table.mean.value - value : value,
          .truncation = 0,
          .rounding = rounding(quantity, x)};
}

GridReading GridLadder::Reader::read(Quantity quantity, double x) const {
  if (rung_.exact) return read_exact(quantity, x);
  if (quantity == Quantity::below && unit_ > 0) x = (cell_of(x, unit_) + 0.5) * unit_;
  GridReading smooth = all_[1] ? extrapolated(quantity, x) : GridReading{};
  if (quantity == Quantity::below && rough_ && rung_.aligned && rung_.unit > 0 && x > 0 &&
      x <= snapped_up(cell_of(x, rung_.unit) * rung_.unit)) {
    const GridReading other = from_the_left(x);
    if (other.error() < smooth.error()) smooth = other;
  }
  if (quantity != Quantity::below || (all_[1] && !rough_ && rung_.aligned)) return smooth;
  const GridTable* less = less_listed_ ? listed_[0].get() : nullptr;
  const GridReading moved{.value = all_[0]->linear_below(x) - (less == nullptr ? 0 : less->linear_below(x)),
                          .truncation = mass_near(*all_[0], less, x),
                          .rounding = rounding(quantity, x),
                          .by_displacement = true};
  return moved.truncation <= smooth.truncation ? moved : smooth;
}

GridReading GridLadder::Reader::expectation(const std::function<double(double)>& g) const {
  const Grid& grid = all_[0]->grid;
  constexpr size_t samples = 64;
  double variation = 0;
  for (size_t i = 0; i < samples; ++i)
    variation += std::abs(g(grid.end() * static_cast<double>(i + 1) / samples) -
                          g(grid.end() * static_cast<double>(i) / samples));
  const double fine = all_[0]->expectation(g), noise = variation * rounding(Quantity::below, grid.end());
  if (rung_.exact) return {.value = fine, .truncation = 0, .rounding = noise};
  const double middle = all_[1]->expectation(g), earlier = middle - all_[2]->expectation(g);
  return {.value = fine + (fine - middle) / 3,
          .truncation = std::max(std::abs(fine - middle), std::abs(earlier) / 4),
          .rounding = noise};
}

}  // namespace actuarium
