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
// the rough outcomes can have such steps. On an aligned grid their mass within the blur of x is added to the
// error, and hidden_steps.cpp has the other grids.
//
// Displacement. That bound holds for all outcomes too, with no extrapolation, and serves where it is less.
#include "aggregate/lattice/blur.hpp"
#include "aggregate/lattice/grid_ladder.hpp"

namespace actuarium {

void GridLadder::Reader::run_pair(double work, const std::function<void()>& first,
                                  const std::function<void()>& second) {
  // In multiply-adds: a millisecond or two, which repays a thread.
  constexpr double shared_work = 1e7;
  if (work > shared_work) return parallel_for(2, [&](size_t task) { (task == 0 ? first : second)(); });
  first();
  second();
}

void GridLadder::Reader::take_tables(size_t count, std::optional<Reader> earlier) {
  const auto rung_of = [&](size_t coarser) { return rung_.moved(-static_cast<int>(coarser)); };
  for (size_t k = 0; earlier && k < count; ++k) {
    for (size_t j = 0; j < grids; ++j) {
      if (!earlier->all_[j] || earlier->all_[j]->grid != rung_of(k).grid()) continue;
      all_[k] = earlier->all_[j];
      if (less_listed_) listed_[k] = earlier->listed_[j];
    }
  }
  earlier.reset();
  const auto fill = [&](size_t kind) {
    for (size_t k = count; k-- > 0;) {
      TablePtr& own = kind == 0 ? all_[k] : listed_[k];
      if (!own) own = ladder_->table(rung_of(k), kind == 0 ? Outcomes::all : Outcomes::listed);
    }
  };
  if (!less_listed_) return fill(0);
  run_pair(all_[0] ? 0 : ladder_->work(rung_), [&] { fill(0); }, [&] { fill(1); });
}

GridLadder::Reader::Reader(const GridLadder& ladder, const Rung& rung, bool less_listed, bool with_coarser,
                           std::optional<Reader> earlier)
    : ladder_(&ladder), rung_(rung), less_listed_(less_listed) {
  take_tables(with_coarser && !rung.exact ? grids : 1, std::move(earlier));
  if (rung.exact) return;
  const Grid grid = rung.grid();
  blur_ = ladder.blur(grid);
  if (!with_coarser) return;
  const Part& total = ladder.total_;
  const bool rough = !all_[0]->rough.empty();
  // Two terms of unlike orders may cancel in the extrapolated change, so some of the plain change always
  // counts. A rough density has powers that are not whole, and so many more such terms.
  constexpr double smooth_floor = 1e-3, rough_floor = 3e-2, unaligned_floor = 0.1;
  plain_share_ = rough ? rough_floor : smooth_floor;
  if (!rung.aligned) {
    plain_share_ =
        std::min(unaligned_floor + *ladder.drifts_.get(grid, [&] { return blur_drift(total, grid); }), 1.0);
    loose_atoms_ = !less_listed || total.has_unlisted_atoms();
  }
  if (loose_atoms_) unit_ = ladder.cell();
  if (loose_atoms_ || (rough && !rung.aligned))
    spacings_ = ladder.heaped().spacings(ladder.hidden_width(grid));
  if (!rough || !rung.aligned) return;
  rough_ = ladder.table(rung, Outcomes::rough, all_[0].get());
  atomic_ = ladder.table(rung, Outcomes::atomic);
  listing_error_ = total.listing_error(1);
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
  double error = of(*all_[0]) + (less_listed_ ? of(*listed_[0]) : 0);
  if (const GridTable& all = *all_[0]; all.tail_error > 0) {
    const double node = std::floor(std::min(x, all.grid.end()) / all.grid.step);
    const double limited = node * all.grid.step - all.shortfall(static_cast<size_t>(node));
    error +=
        all.tail_error * (quantity == Quantity::stop_loss      ? std::abs(all.mean.value - limited)
                          : quantity == Quantity::limited_mean ? limited + all.grid.step
                          : quantity == Quantity::below ? std::abs(1 - all.linear_below(x - all.grid.step))
                                                        : 1);
  }
  // The rounding of the masses lies mostly in the lowest frequencies.
  constexpr double cycles = 10;
  if (quantity == Quantity::density)
    return cycles * error / std::max(x, all_[0]->grid.end() / 4) + 16 * epsilon / all_[0]->grid.step;
  return error + (quantity == Quantity::stop_loss ? all_[0]->mean.error + snap * all_[0]->mean.value : 0);
}

GridReading GridLadder::Reader::compared(Quantity quantity, double x) const {
  // Atoms at random make a cdf as rough within a cell as between cells. An atom that lies right at x changes
  // the readings beside it by a sixth of its mass, and this one by half. A kink between nodes does the like.
  constexpr double chance_margin = 3.5, kink_margin = 2;
  const double margin = rung_.aligned ? 1
                        : (loose_atoms_ || !all_[0]->rough.empty()) && quantity <= Quantity::density
                            ? chance_margin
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
  const double length = blur_ * all_[0]->grid.step;
  const double scale = quantity == Quantity::below ? 1 : quantity == Quantity::density ? 1 / length : length;
  if (rough_) reading.truncation += scale * mass_near(*rough_, atomic_.get(), x, blur_);
  const double steps = rung_.aligned ? 0 : hidden_steps(quantity, x, reading.error() / 4);
  reading.by_steps = steps > reading.truncation;
  reading.truncation += steps;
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
                          .truncation = mass_near(*all_[0], less, x, blur_),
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
  const double fine = all_[0]->expectation(g),
               noise = variation * (rounding(Quantity::below, grid.end()) + all_[0]->tail_error);
  if (rung_.exact) return {.value = fine, .truncation = 0, .rounding = noise};
  const double middle = all_[1]->expectation(g), earlier = middle - all_[2]->expectation(g);
  return {.value = fine + (fine - middle) / 3,
          .truncation = std::max(std::abs(fine - middle), std::abs(earlier) / 4),
          .rounding = noise};
}

}  // namespace actuarium
