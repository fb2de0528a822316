// The joint masses of the linear sum A and the one term's sum B, by an FFT in two dimensions (Homer and Clark
// 2003). Row a of the plane is then moved to a + of_sum(B). It serves any lines, and claims that feed both
// sums at once, but its grids are far coarser than those of the bands.
//
// The rows are laid end to end, which makes the FFT one of a single sequence. Each row has a damping of its
// own, so that little spills into the next. What lies beyond the end of a row is the mass of A = a less that
// in the row.
#include <numeric>

#include "reinsurance/joint/twin_spectra.hpp"

namespace actuarium {
namespace {

// Rounding grows with both dampings, so each is only as strong as the mass beyond its period needs. Rows and
// columns fill half their periods at most, or a quarter if not tight.
double damping_for(double beyond, const Grid& grid) {
  constexpr double spilt = 1e-12;
  return std::clamp(std::log(beyond / spilt), 1.0, grid.tight ? 17.0 : 26.0);
}

// Which claims are on a plane.
enum class OnNodes : std::uint8_t { any, linear_part, both_parts };

// The units of the two sums, if all the claims are atoms.
struct PlaneUnits {
  double linear = 0, term = 0;
};

// An exact plane has each sum on its own lattice, which is far coarser than that of the amount.
struct PlaneShape {
  PlaneShape(const AnnualTerm& term, const Grid& grid, const PlaneUnits& units)
      : rows(grid), step(units.term > 0 ? units.term : grid.step / term.of_sum.steepest()) {
    constexpr double spare_cells = 3;
    if (units.linear > 0) {
      rows.step = units.linear;
      rows.cells = std::bit_ceil(static_cast<size_t>(grid.end() / rows.step + spare_cells));
    }
    const Grid sums = grid_of_sum(term, {grid.step, grid.cells, false, false}, inf);
    columns = static_cast<size_t>(std::min(sums.end() / step, most_table_cells) + spare_cells);
    row_period = std::bit_ceil(columns * (grid.tight ? 2 : 4));
  }

  Grid rows;
  double step;
  size_t columns, row_period;
};

class PlaneOnGrid {
 public:
  PlaneOnGrid(const std::vector<GriddedLine>& lines, const YearlyAmount& amount, const Grid& grid,
              const PlaneUnits& units)
      : lines_(lines),
        linear_(amount.linear),
        term_(amount.terms[0]),
        image_(grid),
        shape_(term_, grid, units),
        grid_(shape_.rows) {}

  JointMasses masses(bool exact) && {
    const Ramp::Piece& line = term_.of_sum.last();
    const NodeMasses rows = margin(linear_, {grid_.step, grid_.period(), false, false}, 1);
    const NodeMasses columns =
        margin(term_.of_claim, {shape_.step, shape_.row_period, false, false}, line.slope);
    out_.mean.value += line.value - line.slope * line.from +
                       mean_above_line({columns.all, columns.atoms, 1, 0, shape_.step}, term_.of_sum);
    const double beyond_rows = std::abs(1 - accurate_sum(rows.all)),
                 beyond_columns = std::abs(1 - accurate_sum(columns.all));
    const double across = damping_for(beyond_columns, grid_);
    damping_ = damping_for(beyond_rows, grid_);
    out_.error += std::exp(-damping_) * beyond_rows + std::exp(-across) * beyond_columns;
    for (size_t j = 0; j < shape_.columns; ++j)
      damped_.push_back(std::exp(-across * static_cast<double>(j) / static_cast<double>(shape_.row_period)));

    const auto is_empty = [](const NodeMasses& of) { return accurate_sum(of.atoms) < epsilon; };
    const std::vector<double> all = plane(OnNodes::any);
    if (exact) {
      out_.masses = image(all, all, rows.all);
      out_.masses.atoms = out_.masses.all;
      return std::move(out_);
    }
    const std::vector<double> both =
        is_empty(rows) || is_empty(columns) ? std::vector<double>(all.size()) : plane(OnNodes::both_parts);
    out_.masses.all = image(all, both, rows.all).all;
    out_.masses.atoms = is_empty(rows) ? std::vector<double>(grid_.cells)
                                       : image(plane(OnNodes::linear_part), both, rows.atoms).atoms;
    return std::move(out_);
  }

 private:
  // The total of all lines, from the transform of each one's claim.
  template <class OfClaim>
  [[nodiscard]] DampedSpectrum total(const OfClaim& of_claim) const {
    std::optional<DampedSpectrum> product;
    for (size_t i = 0; i < lines_.size(); ++i) {
      DampedSpectrum own = of_claim(i);
      own.apply([&](Spectrum z) { return lines_[i].count.pgf(std::move(z)); });
      product ? product->multiply(own) : static_cast<void>(product.emplace(std::move(own)));
    }
    return std::move(product).value();  // NOLINT(bugprone-unchecked-optional-access): there is a line
  }

  // One sum alone. So much of its mean goes into the amount's.
  NodeMasses margin(const Ramp& ramp, const Grid& grid, double slope) {
    std::vector<NodeMasses> claims;
    for (const auto& [count, claim] : lines_) {
      Projection own = claim->project(ramp, 0, 0, inf, 1, grid.step, grid.cells);
      const double expected = count.count->mean(),
                   reached = std::max(claim->above(ramp.start()), least_probability);
      out_.mean.value += weighted(slope * expected, own.mean.value);
      out_.mean.error += slope * expected * own.mean.error;
      out_.error += expected * own.doubts.error;
      out_.take_shares({0, own.doubts.loose / reached, own.doubts.rough / reached});
      claims.push_back(std::move(own.masses));
    }
    NodeMasses sums;
    for (const auto which : {&NodeMasses::all, &NodeMasses::atoms}) {
      sums.*which = total([&](size_t i) {
                      return DampedSpectrum(claims[i].*which, grid.period(), grid.log_damping());
                    }).first_terms(grid.cells);
    }
    return sums;
  }

  // Shares a mass among the four nodes around a point, which is given in steps.
  void add(std::vector<double>& cells, double row, double column, double mass) const {
    if (is_node(row)) row = std::round(row);
    if (is_node(column)) column = std::round(column);
    if (!(row < static_cast<double>(grid_.cells) && column < static_cast<double>(shape_.columns))) return;
    const auto a = static_cast<size_t>(row), b = static_cast<size_t>(column);
    const double down = row - static_cast<double>(a), across = column - static_cast<double>(b);
    for (size_t i = 0; i < 2 && a + i < grid_.cells; ++i) {
      for (size_t j = 0; j < 2 && b + j < shape_.columns; ++j)
        cells[(a + i) * shape_.row_period + b + j] +=
            mass * (i == 0 ? 1 - down : down) * (j == 0 ? 1 - across : across) * damped_[b + j];
    }
  }

  // Between two kinks a claim moves along a line. One that is oblique takes several steps across each cell.
  void add_stretch(std::vector<double>& cells, const ClaimGrid& claim, double low, double high,
                   OnNodes which) const {
    const double inside = high < inf ? (low + high) / 2 : 2 * low + 1;
    const double row = linear_(low) / grid_.step, down = linear_.piece_at(inside).slope / grid_.step;
    const double column = term_.of_claim(low) / shape_.step,
                 across = term_.of_claim.piece_at(inside).slope / shape_.step;
    const auto counts = [&](double a, double b) {
      return which == OnNodes::any || (is_node(a) && (which == OnNodes::linear_part || is_node(b)));
    };
    if (down == 0 && across == 0)
      return counts(row, column) ? add(cells, row, column, claim.chance(low, high)) : void();
    constexpr double oblique_steps = 4;
    const double step = 1 / (down == 0     ? across
                             : across == 0 ? down
                                           : doubled_to(down, oblique_steps * std::max(down, across)));
    const double length =
        std::min(down > 0 ? (static_cast<double>(grid_.cells) - row) / down : inf,
                 across > 0 ? (static_cast<double>(shape_.columns) - column) / across : inf);
    if (length <= 0) return;
    const Stretch own = claim.stretch(low, high, step, length / step);
    for (size_t i = 0; i < own.atoms.size(); ++i) {
      const double x = std::max(own.atoms.at[i] - low, 0.0);
      if (counts(row + down * x, column + across * x))
        add(cells, row + down * x, column + across * x, own.atoms.mass[i]);
    }
    if (which == OnNodes::both_parts || (which == OnNodes::linear_part && (down > 0 || !is_node(row))))
      return;
    for (size_t j = 0; j < own.spread.size(); ++j) {
      const double x = step * static_cast<double>(j);
      add(cells, row + down * x, column + across * x, own.spread[j]);
    }
  }

  // The rows, end to end and without their spare cells.
  std::vector<double> plane(OnNodes which) {
    // It has the kinks of both, since no terms have the ratio pi.
    const Ramp both = linear_.plus(term_.of_claim, pi);
    const size_t size = grid_.cells * shape_.row_period;
    double claims = 0;
    DampedSpectrum spectrum = total([&](size_t i) {
      std::vector<double> cells(size);
      for (const Ramp::Piece& piece : both.pieces())
        add_stretch(cells, *lines_[i].claim, piece.from, piece.to, which);
      claims += lines_[i].count.count->mean();
      return DampedSpectrum(cells, grid_.period() * shape_.row_period, damping_);
    });
    const double undamping =
        std::exp(damping_ * static_cast<double>(grid_.cells) / static_cast<double>(grid_.period())) /
        damped_.back();
    out_.noise = std::max(out_.noise, epsilon * (2 + claims) * spectrum.size() * undamping);
    std::vector<double> cells = std::move(spectrum).first_terms(size);
    for (size_t a = 0; a < grid_.cells; ++a) {
      for (size_t b = 0; b < shape_.columns; ++b)
        cells[a * shape_.columns + b] = cells[a * shape_.row_period + b] / damped_[b];
    }
    return {cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(grid_.cells * shape_.columns)};
  }

  [[nodiscard]] NodeMasses image(std::span<const double> all, std::span<const double> atoms,
                                 const std::vector<double>& totals) const {
    NodeMasses masses(image_.cells);
    for (size_t a = 0; a < grid_.cells; ++a) {
      const size_t first = a * shape_.columns;
      add_image({all.subspan(first, shape_.columns), atoms.subspan(first, shape_.columns), totals[a], 0,
                 shape_.step},
                term_.of_sum, grid_.step * static_cast<double>(a), image_.step, masses);
      checkpoint();
    }
    return masses;
  }

  const std::vector<GriddedLine>& lines_;
  const Ramp& linear_;
  const AnnualTerm& term_;
  Grid image_;
  PlaneShape shape_;
  Grid grid_;                   // of the rows
  double damping_ = 0;          // of the rows
  std::vector<double> damped_;  // by column
  JointMasses out_{NodeMasses()};
};

double unit_of(const std::vector<GriddedLine>& lines, const Ramp& ramp) {
  std::vector<double> marks;
  for (const GriddedLine& line : lines) {
    if (!line.claim->is_listed()) return 0;
    for (const double claim : line.claim->atoms().at) ramp.add_marks(claim, 1, marks);
  }
  const double fine = common_unit(marks);
  // The amounts themselves may share more.
  std::int64_t multiple = 0;
  for (const GriddedLine& line : lines) {
    for (const double claim : line.claim->atoms().at)
      multiple = std::gcd(multiple, fine > 0 ? std::llround(ramp(claim) / fine) : 0);
  }
  return fine * static_cast<double>(multiple);
}

class Plane final : public JointRoute {
 public:
  Plane(std::vector<GriddedLine> lines, const YearlyAmount& amount)
      : lines_(std::move(lines)),
        units_{unit_of(lines_, amount.linear), unit_of(lines_, amount.terms[0].of_claim)} {}

  [[nodiscard]] double work(const YearlyAmount& amount, const Grid& grid, bool exact) const override {
    const PlaneShape shape(amount.terms[0], grid, exact ? units_ : PlaneUnits{});
    const double period = static_cast<double>(shape.rows.period()) * static_cast<double>(shape.row_period);
    double each = joint_work_per_fft;
    for (const GriddedLine& line : lines_) each += joint_work_per_fft + line.count.pgf_work() / 2;
    constexpr double longest_margin = DampedSpectrum::longest_period / 8.0;
    const bool fits =
        period <= DampedSpectrum::longest_period &&
        static_cast<double>(std::max(shape.rows.period(), shape.row_period)) <= longest_margin &&
        grid.cells <= DampedSpectrum::longest_period / 2;
    return fits ? (exact ? 1 : 3) * each * period + each * static_cast<double>(grid.cells) : inf;
  }

  [[nodiscard]] JointMasses masses(const YearlyAmount& amount, const Grid& grid, bool exact) const override {
    return PlaneOnGrid(lines_, amount, grid, exact ? units_ : PlaneUnits{}).masses(exact);
  }

 private:
  std::vector<GriddedLine> lines_;
  PlaneUnits units_;
};

}  // namespace

std::unique_ptr<JointRoute> make_plane(std::vector<GriddedLine> lines, const YearlyAmount& amount) {
  return std::make_unique<Plane>(std::move(lines), amount);
}

}  // namespace actuarium
