// The atoms on nodes are read as they are, and the spread mass by polynomials. Each is off by a multiple of
// the square of the step, which Richardson's rule removes. The error is estimated as in
// lattice/grid_reader.cpp: by the change of the extrapolated value, at several points, with a share of the
// plain change.
//
// Atoms between the nodes, and spikes of density, may make steps that every grid blurs away. Heaps on round
// numbers are the worst of them, and are put on nodes once the grid is fine enough. So a share of the spread
// mass in one step is added to the error. Beside a heavy atom, the mass that the finest grid may have moved
// across the point is the better bound.
#include "reinsurance/joint/joint_reader.hpp"

namespace actuarium {
namespace {

double node_below(const GridTable& table, double x) { return cell_of(x, table.grid.step); }

GridReading exactly(double value) { return {.value = value, .truncation = 0}; }

}  // namespace

JointReader::JointReader(const JointLadder& ladder, const JointRung& rung)
    : ladder_(&ladder),
      rung_(rung),
      tables_(ladder.tables(rung)),
      // The polynomials span six cells of the coarsest grid.
      unit_(rung.unit >= 24 * rung.grid.step ? rung.unit : 0),
      loose_(!rung.exact && (!rung.grid.aligned || tables_[0]->loose > 0)) {}

template <class Of>
GridReading JointReader::compared(const Of& of) const {
  constexpr double smooth_share = 0.03, loose_share = 0.2, loose_margin = 2;
  const double fine = of(*tables_[0]);
  if (rung_.exact) return exactly(fine);
  const double middle = of(*tables_[1]), change = fine - middle, earlier = middle - of(*tables_[2]);
  const double plain = std::max(std::abs(change), std::abs(earlier) / 4);
  const bool irregular = loose_ || unit_ == 0;
  return {.value = fine + change / 3,
          .truncation = (irregular ? loose_margin : 1) * std::abs(4 * change - earlier) / 3 +
                        (irregular ? loose_share : smooth_share) * plain};
}

// Small claims pile up just above an atom, so a multiple of the unit is read from the left.
GridTable::Values JointReader::spread(const JointTable& table, double x, bool from_left) const {
  if (rung_.exact || (x == 0 && from_left)) return {0, 0, 0};
  return table.spread.smooth(from_left ? x * (1 - 4 * snap) : x, unit_);
}

// The grids may differ in what they take for an atom, so the atoms and the spread mass are compared together.
GridReading JointReader::smooth(bool density, double x) const {
  const auto at = [&](double point) {
    return compared([&](const JointTable& table) {
      const GridTable::Values values = spread(table, point, !density);
      return density ? values.density : values.below + table.atoms.below(node_below(table.atoms, point));
    });
  };
  GridReading reading = at(x);
  if (rung_.exact || (x == 0 && !density)) return reading;
  const double step = rung_.grid.step, blur = loose_ ? ladder_->blur() : 1;
  const double low = (unit_ > 0 ? cell_of(density ? x : x * (1 - 4 * snap), unit_) * unit_ : 0) + step / 8;
  const double high = std::max(std::min(unit_ > 0 ? low + unit_ - step / 4 : inf, rung_.reach()), low);
  for (const double offset : {-2.9, -1.9, -0.9, 0.9, 1.9, 2.9})
    reading.truncation =
        std::max(reading.truncation, at(std::clamp(x + offset * blur * step, low, high)).truncation);
  return reading;
}

double JointReader::hidden(double x) const {
  constexpr double share_of_step = 0.25, window = 8;
  const JointTable& table = *tables_[0];
  const double node = node_below(table.spread, x);
  const double near = table.spread.below(node + window) - table.spread.below(node - window);
  return x == 0 ? 0 : share_of_step * table.hidden * std::abs(near) / (2 * window);
}

// Claims far smaller than the step lie on the node of the atom before them, on every grid alike.
double JointReader::piled_up(double x) const {
  const GridTable& table = tables_[0]->spread;
  const double start = rung_.unit > 0 ? cell_of(x * (1 - 4 * snap), rung_.unit) * rung_.unit : 0;
  const double node = std::round(start / rung_.grid.step);
  if (rung_.exact || x == 0 || x > start + 2 * rung_.grid.step) return 0;
  // The nodes beside it show what a density would put there.
  const double usual = table.mass(node - 1) + table.mass(node + 1), rest = table.mass(node) - usual / 2;
  return rest > usual ? rest : 0;
}

GridReading JointReader::below(double x) const {
  const JointTable& fine = *tables_[0];
  GridReading reading = smooth(false, x);
  reading.truncation += hidden(x) + piled_up(x);
  if (const double moved = loose_ && x > 0 ? mass_near(fine.spread, nullptr, x, ladder_->blur()) : inf;
      moved < reading.truncation)
    reading = {.value = fine.spread.linear_below(x) + fine.atoms.below(node_below(fine.atoms, x)),
               .truncation = moved};
  reading.rounding = 2 * fine.spread.error(x);
  return reading;
}

// An atom between the nodes shows as more spread mass than there is on either side.
GridReading JointReader::mass(double x) const {
  const bool on_node = rung_.unit > 0 ? x <= snapped_up(cell_of(x, rung_.unit) * rung_.unit) : x == 0;
  const JointTable& fine = *tables_[0];
  GridReading reading = exactly(0);
  if (on_node)
    reading = compared([&](const JointTable& table) { return table.atoms.mass(node_below(table.atoms, x)); });
  const double noise = 2 * fine.spread.error(x);
  if (std::abs(reading.value) <= noise) reading = exactly(0);
  reading.rounding = reading.value == 0 ? 0 : noise;
  if (!loose_ || x == 0) return reading;
  const double width = std::ceil(4 * ladder_->blur()),
               first = std::round(x / rung_.grid.step - width / 2 - 0.5);
  const auto window = [&](double k) {
    return fine.spread.below(first + (k + 1) * width) - fine.spread.below(first + k * width);
  };
  const double spike = std::abs(window(0) - (window(-1) + window(1)) / 2);
  // A density's own curvature is far less.
  constexpr double least_spike = 0.01;
  if (spike > noise && (fine.loose > 0 || spike > least_spike * window(0))) reading.truncation += spike;
  return reading;
}

GridReading JointReader::partial_mean(Verb verb, double x) const {
  const auto of_atoms = [&](const JointTable& table) {
    const double node = node_below(table.atoms, x);
    return table.atoms.shortfall(static_cast<size_t>(node)) +
           table.atoms.below(node) * (x - node * table.atoms.grid.step);
  };
  const auto at = [&](double point) {
    return compared([&](const JointTable& table) {
      const double shortfall = spread(table, point, true).shortfall + of_atoms(table);
      return verb == Verb::stop_loss ? table.spread.mean.value - x + shortfall : x - shortfall;
    });
  };
  GridReading reading = at(x);
  const GridTable& fine = tables_[0]->spread;
  reading.truncation += ladder_->blur() * rung_.grid.step * below(x).truncation;
  reading.rounding = 2 * fine.integrated_error(x);
  if (verb == Verb::limited_mean) return reading;
  const Estimate beyond = ladder_->mean_beyond(rung_.grid);
  reading.value += beyond.value;
  reading.rounding += beyond.error + fine.mean.error + snap * fine.mean.value;
  return reading;
}

GridReading JointReader::read(Verb verb, double x) const {
  if (is_partial_mean(verb)) return partial_mean(verb, x);
  if (verb == Verb::pmf) return mass(x);
  if (verb == Verb::cdf) return below(x);
  if (verb == Verb::sf) {
    GridReading reading = below(x);
    reading.value = 1 - reading.value;
    return reading;
  }
  GridReading reading = smooth(true, x);
  // The atoms between nodes are no part of the density. Rounding lies mostly in the lowest frequencies.
  constexpr double cycles = 40;
  reading.rounding =
      tables_[0]->loose * std::abs(reading.value) + cycles * tables_[0]->spread.error(x) / rung_.reach();
  return reading;
}

GridReading JointReader::quantile(const Level& level) const {
  // The least x at which the level is reached, if each probability is moved by `side` times its error.
  const auto root = [&](double side, double low, double high) {
    const auto reached = [&](double x) {
      const GridReading found = below(x);
      // A tie is as near as the masses can tell.
      const double moved = found.value + (rung_.exact ? found.rounding : side * found.error());
      return level.surplus(level.upper() ? 1 - moved : moved) >= 0;
    };
    if (reached(low)) return low;
    if (!reached(high)) return inf;
    constexpr int halvings = 48;
    for (int i = 0; i < halvings; ++i) {
      const double middle = (low + high) / 2;
      (reached(middle) ? high : low) = middle;
    }
    const double node = rung_.unit > 0 ? cell_of(high, rung_.unit) * rung_.unit : 0;
    return node >= low ? node : high;
  };
  const double x = root(0, 0, rung_.reach());
  if (x == inf) return {.value = inf};
  if (rung_.exact) {
    // With so large an error, a tie is no longer one.
    constexpr double least_digits = 1e-6;
    const GridReading found = below(x);
    const bool sure = found.rounding < least_digits * level.tail() ||
                      level.surplus(level.upper() ? 1 - found.value : found.value) > found.rounding;
    return {.value = x, .truncation = 0, .rounding = sure ? 0 : inf};
  }
  const double error = std::max(x - root(1, 0, x), root(-1, x, rung_.reach()) - x);
  const GridReading found = below(x);
  const bool by_rounding = found.rounding > found.truncation;
  return {.value = x, .truncation = by_rounding ? 0 : error, .rounding = by_rounding ? error : 0};
}

GridReading JointReader::expectation(const std::function<double(double)>& g) const {
  const double top = g(rung_.reach());
  double variation = 0;
  GridReading reading = compared([&](const JointTable& table) {
    Accumulator sum;
    const Grid& grid = table.spread.grid;
    double before = g(0);
    variation = 0;
    for (double node = 0; node * grid.step < rung_.reach(); ++node) {
      const double own = g(node * grid.step);
      sum.add((table.spread.mass(node) + table.atoms.mass(node)) * (own - top));
      variation += std::abs(own - std::exchange(before, own)) * table.spread.error(node * grid.step);
    }
    return top + sum.value();
  });
  reading.rounding = 2 * variation;
  return reading;
}

PointMasses JointReader::atoms() const {
  PointMasses found;
  for (double k = 0; k == 0 || (rung_.unit > 0 && k * rung_.unit <= rung_.reach()); ++k) {
    const double own = mass(k * rung_.unit).value;
    if (own > 0) found.append({{k * rung_.unit}, {own}}, 1);
  }
  return found;
}

}  // namespace actuarium
