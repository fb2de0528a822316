#include "reinsurance/joint/joint_ladder.hpp"

#include "aggregate/operations.hpp"
#include "law/atoms.hpp"
#include "reinsurance/ramped.hpp"
#include "severity/mixture.hpp"

namespace actuarium {
namespace {

// Of the finest of the first three grids.
constexpr size_t first_joint_cells = 256, fewest_joint_cells = 64;
// The polynomials that read the coarsest grid need some nodes past the point.
constexpr double joint_headroom = 1.125;

double cap_of(const Grid& grid) { return grid.step * static_cast<double>(grid.cells); }

LawPtr make_zero_above(const LawPtr& claim, double top) {
  const auto [below, log_chance] = given_between(claim, -inf, top);
  if (!below) return make_constant(0);
  return make_mixture(std::array{-std::expm1(log_chance), std::exp(log_chance)},
                      std::array{make_constant(0), below});
}

}  // namespace

JointRung JointRung::moved(int levels) const {
  JointRung other = *this;
  other.grid.step = std::ldexp(grid.step, -levels);
  other.grid.cells = static_cast<size_t>(std::ldexp(static_cast<double>(grid.cells), levels));
  return other;
}

double JointRung::reach() const { return exact ? grid.end() : cap_of(grid) / joint_headroom; }

JointLadder::JointLadder(const Lines& lines, YearlyAmount amount, double tolerance, double joint_tolerance)
    : lines_(lines), amount_(std::move(amount)), tolerance_(tolerance), sums_(amount_.terms.size()) {
  // Each line takes an FFT of the whole plane.
  constexpr size_t most_lines = 64;
  if (lines.size() > most_lines) {
    obstacle_ = "its annual terms span more than 64 lines or policies whose counts are not Poisson";
    return;
  }
  std::vector<GriddedLine> gridded;
  double claims = 0;
  for (const auto& [count, claim] : lines) {
    gridded.push_back({count_part(count), std::make_shared<ClaimGrid>(claim)});
    claims += count->mean() * gridded.back().claim->above(amount_.start());
    listed_ = listed_ && gridded.back().claim->is_listed();
  }
  // A tight grid rounds to 1e-11 for each claim. A shared atom adds a variance of at most 1 / 4.
  constexpr double rounding_of_claim = 1e-11, least_promised = 1e-4, margin = 2.5;
  tight_ = margin * (4 + claims) * rounding_of_claim < least_promised * joint_tolerance;
  blur_ = std::max(std::sqrt((claims + 2 * std::sqrt(claims)) / 4), 1.0);
  find_marks(gridded);
  // Some hundred pairs of counts are left out. An exact grid has no other error.
  constexpr double pruned_share = 1e-8, least_pruned = 1e-17;
  choose_route(std::move(gridded),
               listed_ ? least_pruned : std::max(pruned_share * joint_tolerance, least_pruned));
}

void JointLadder::find_marks(const std::vector<GriddedLine>& lines) {
  const auto add_marks = [&](double claim) {
    amount_.linear.add_marks(claim, 1, marks_);
    for (const auto& [of_claim, of_sum] : amount_.terms) {
      for (const Ramp::Piece& piece : of_sum.pieces()) of_claim.add_marks(claim, piece.slope, marks_);
    }
  };
  for (const auto& [of_claim, of_sum] : amount_.terms) {
    for (const Ramp::Piece& piece : of_claim.pieces()) add_marks(piece.from);
    for (const auto& [from, to, value, slope] : of_sum.pieces())
      marks_.insert(marks_.end(), {value, slope * from, of_sum.steepest() * from});
  }
  for (const Ramp::Piece& piece : amount_.linear.pieces()) add_marks(piece.from);
  std::erase(marks_, 0.0);
  marks_of_terms_ = marks_.size();

  std::vector<std::pair<double, double>> atoms;
  for (const auto& [count, claim] : lines) {
    for (size_t i = 0; i < claim->atoms().size(); ++i)
      atoms.emplace_back(count.count->mean() * claim->atoms().mass[i], claim->atoms().at[i]);
  }
  std::ranges::sort(atoms, std::greater());
  for (const auto& [weight, at] : atoms) add_marks(at);
  std::erase(marks_, 0.0);
  whole_unit_ = common_unit(marks_);
  constexpr size_t heaviest_marks = 256;
  marks_.resize(std::min(marks_.size(), marks_of_terms_ + heaviest_marks));
}

void JointLadder::choose_route(std::vector<GriddedLine> lines, double negligible) {
  const bool by_bands = lines.size() == 1 && amount_.has_bands();
  // The smallest claims are the most, and each route takes by a pgf those of its own kind.
  const bool term_is_lowest = amount_.terms[0].of_claim.start() < amount_.linear.start();
  if (lines.size() == 1 && (term_is_lowest || !by_bands))
    route_ = make_around_band(lines[0], amount_, negligible);
  if (by_bands && !route_) route_ = make_band_descent(lines[0], amount_, negligible);
  if (!route_ && amount_.terms.size() == 1) {
    route_ = make_plane(std::move(lines), amount_);
    // Its step costs it more digits than its rounding does.
    tight_ = true;
  }
  if (route_) return;
  obstacle_ =
      by_bands ? "too many claims a year reach its layers with aggregate terms"
      : amount_.has_bands()
          ? "several of its layers have aggregate terms, and span lines whose counts are not all Poisson"
          : "several of its layers have aggregate terms, and one shares its part of a claim with another "
            "cover";
}

// A grid far shorter than the terms would need too many nodes for their sums.
double JointLadder::span_of(double x) const {
  constexpr double least_share = 1.0 / 16;
  for (const auto& [of_claim, of_sum] : amount_.terms)
    x = std::max(x, least_share * of_sum.steepest() * std::min(of_sum.start(), of_sum.last().from));
  constexpr double spans_in_octave = 4;
  const double unit = doubled_to(1, std::min(x, largest / 8)) / (2 * spans_in_octave);
  return unit * std::min(std::ceil(x / unit), 2 * spans_in_octave);
}

JointRung JointLadder::rung_with(double span, double most_units) const {
  // A light atom is not worth so fine a grid.
  constexpr double share_for_atoms = 0.125;
  double unit = 0;
  bool aligned = true;
  for (size_t i = 0; i < marks_.size(); ++i) {
    const double common = unit == 0 ? marks_[i] : common_unit(std::array{unit, marks_[i]});
    const bool fits = common * most_units * (i < marks_of_terms_ ? 1 : share_for_atoms) >= span ||
                      (unit > 0 && common > unit / 1.5);
    if (fits) unit = common;
    aligned = aligned && (fits || i >= marks_of_terms_);
  }
  JointRung rung{{doubled_to(unit > 0 ? unit : span, joint_headroom * span / first_joint_cells),
                  first_joint_cells, tight_, aligned},
                 unit,
                 false};
  while (unit > 0 && 4 * rung.grid.step > unit) rung = rung.moved(1);
  return rung;
}

JointRung JointLadder::first_rung(double span) const {
  return *first_rungs_.get(span, [&] {
    if (listed_ && whole_unit_ > 0 && span / whole_unit_ < most_table_cells) {
      const auto cells =
          std::bit_ceil(static_cast<size_t>(span / whole_unit_) + DampedSpectrum::shortest_period / 4);
      for (const bool tight : {false, true}) {
        const JointRung exact{{whole_unit_, cells, tight, true}, whole_unit_, true};
        if (work(exact) <= most_work && (!tight || tight_)) return exact;
      }
    }
    for (const double most_units : {4096.0, 512.0, 64.0}) {
      const JointRung rung = rung_with(span, most_units);
      if (work(rung) <= moderate_work && work(rung.moved(1)) <= most_work) return rung;
    }
    JointRung rung = rung_with(span, 1);
    while (work(rung) > most_work && rung.grid.cells > fewest_joint_cells) rung = rung.moved(-1);
    return rung;
  });
}

YearlyAmount JointLadder::capped(const Grid& grid) const {
  YearlyAmount own = amount_;
  for (AnnualTerm& term : own.terms) {
    if (term.of_sum.last().value > cap_of(grid)) term.of_sum = term.of_sum.capped(cap_of(grid));
  }
  return own;
}

double JointLadder::work(const JointRung& rung) const {
  return route_->work(capped(rung.grid), rung.grid, rung.exact);
}

// The claims below all terms are added to whatever the others make, so their transform damps any ripple. One
// much finer than the step is slight anyway.
double JointLadder::ripples(const Grid& grid) const {
  constexpr double finest = 1.0 / 16;
  const double floor = amount_.terms[0].of_claim.start(), from = 1 / (grid.step * blur_),
               to = 2 * pi / (finest * grid.step);
  const Lines& lowest = lowest_.get([&] {
    Lines own;
    for (const auto& [count, claim] : amount_.linear.start() < floor ? lines_ : Lines{})
      own.push_back({count, make_ramped(make_zero_above(claim, floor), amount_.linear)});
    return own;
  });
  double log = 0;
  for (const auto& [count, claim] : lowest)
    log += claim->traits().upper > 0
               ? count->log_mgf(std::min(claim->log_modulus_bound({0, from, to, to}), 0.0))
               : 0;
  return std::max(std::exp(log), finest);
}

std::array<std::shared_ptr<const JointTable>, 3> JointLadder::tables(const JointRung& rung) const {
  std::array<std::shared_ptr<const JointTable>, 3> found;
  for (size_t coarser = 0; coarser < (rung.exact ? 1 : found.size()); ++coarser) {
    const Grid grid = rung.moved(-static_cast<int>(coarser)).grid;
    found[coarser] = tables_.get(grid, [&] {
      JointMasses own = route_->masses(capped(grid), grid, rung.exact);
      for (size_t j = 0; j < grid.cells; ++j) own.masses.all[j] -= own.masses.atoms[j];
      return JointTable{GridTable(grid, {{own.mean, own.error}, std::move(own.masses.all), own.noise}),
                        GridTable(grid, {{}, std::move(own.masses.atoms)}), own.loose,
                        own.loose + own.rough > 0 ? std::min(own.loose + own.rough, 1.0) * ripples(grid) : 0};
    });
  }
  return found;
}

bool JointLadder::is_quickly_exact() const {
  constexpr double far_tail = 1e-5;
  if (!route_ || !listed_ || whole_unit_ == 0) return false;
  const JointRung rung =
      first_rung(span_of(std::max(2 * rough_quantile(Level::from_above(far_tail)), whole_unit_)));
  return rung.exact && !rung.grid.tight && work(rung) <= moderate_work;
}

// As if the sums moved together.
double JointLadder::rough_quantile(const Level& level) const {
  double guess =
      linear_.get([&] { return make_sum_of(lines_, amount_.linear, tolerance_); })->rough_quantile(level);
  for (size_t j = 0; j < amount_.terms.size(); ++j)
    guess += amount_.terms[j].of_sum(sum(j)->rough_quantile(level));
  return guess;
}

const LawPtr& JointLadder::sum(size_t j) const {
  return sums_[j].get([&] { return make_sum_of(lines_, amount_.terms[j].of_claim, tolerance_); });
}

Estimate JointLadder::mean_beyond(const Grid& grid) const {
  const double cap = cap_of(grid);
  return *means_beyond_.get(cap, [&] {
    Estimate total;
    for (size_t j = 0; j < amount_.terms.size(); ++j) {
      const Ramp& of_sum = amount_.terms[j].of_sum;
      if (of_sum.last().value <= cap) continue;
      const LawPtr excess = make_ramped(sum(j), Ramp::layer(cap, inf, 1).after(of_sum));
      total = {total.value + excess->mean(), total.error + excess->mean_error()};
    }
    return total;
  });
}

}  // namespace actuarium
