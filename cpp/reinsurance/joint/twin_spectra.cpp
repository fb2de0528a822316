#include "reinsurance/joint/twin_spectra.hpp"

namespace actuarium {
namespace {

// A grid fills half the period at most, so it can bear more than the lattice route's tight ones.
double twin_damping(const Grid& grid) { return grid.tight ? 22 : grid.log_damping(); }

}  // namespace

TwinSpectra::TwinSpectra(const Grid& grid, InAtoms atoms) : grid_(grid), atoms_(atoms) {
  twins_.emplace_back(grid.period(), twin_damping(grid));
  if (atoms == InAtoms::some) twins_.emplace_back(grid.period(), twin_damping(grid));
}

TwinSpectra::TwinSpectra(const NodeMasses& masses, const Grid& grid, InAtoms atoms)
    : grid_(grid), atoms_(atoms) {
  twins_.emplace_back(masses.all, grid.period(), twin_damping(grid));
  if (atoms == InAtoms::some) twins_.emplace_back(masses.atoms, grid.period(), twin_damping(grid));
}

TwinSpectra TwinSpectra::of_atom(double x, const Grid& grid, InAtoms atoms) {
  NodeMasses masses(std::min(static_cast<size_t>(std::min(x, grid.end()) / grid.step) + 3, grid.cells));
  masses.add_atom(x / grid.step, 1);
  return {masses, grid, atoms};
}

TwinSpectra TwinSpectra::copy() const {
  TwinSpectra same(grid_, atoms_);
  for (size_t i = 0; i < twins_.size(); ++i) same.twins_[i].combine(0, twins_[i], 1);
  return same;
}

void TwinSpectra::multiply(const TwinSpectra& other) {
  for (size_t i = 0; i < twins_.size(); ++i) twins_[i].multiply(other.twins_[i]);
}

void TwinSpectra::add_product(double weight, const TwinSpectra& first, const TwinSpectra& second) {
  for (size_t i = 0; i < twins_.size(); ++i) twins_[i].add_product(weight, first.twins_[i], second.twins_[i]);
}

TwinSpectra TwinSpectra::compounded(const Part& count) const {
  TwinSpectra total = copy();
  for (DampedSpectrum& twin : total.twins_) twin.apply([&](Spectrum z) { return count.pgf(std::move(z)); });
  return total;
}

NodeMasses TwinSpectra::masses() && {
  NodeMasses found;
  found.all = std::move(twins_[0]).first_terms(grid_.cells);
  found.atoms = atoms_ == InAtoms::some  ? std::move(twins_[1]).first_terms(grid_.cells)
                : atoms_ == InAtoms::all ? found.all
                                         : std::vector<double>(grid_.cells);
  return found;
}

void TwinSpectra::finish(double claims, JointMasses& out) && {
  constexpr double own_steps = 4;
  const double damping = twin_damping(grid_);
  out.noise = epsilon * (own_steps + claims) * twins_[0].size() *
              std::exp(damping * static_cast<double>(grid_.cells) / static_cast<double>(grid_.period()));
  out.masses = std::move(*this).masses();
  out.error += std::exp(-damping) * std::abs(1 - accurate_sum(out.masses.all));
}

const TwinSpectra& RisingPowers::at(size_t exponent) {
  for (; exponent_ < exponent; ++exponent_) power_.multiply(base_);
  return power_;
}

NodeMasses band_masses(const GriddedLine& line, const Ramp& ramp, double offset, const ClaimBand& band,
                       const Grid& grid, double slope, JointMasses& out) {
  if (band.chance == 0) return NodeMasses(grid.cells);
  Projection own =
      line.claim->project(ramp, offset, band.low, band.high, 1 / band.chance, grid.step, grid.cells);
  const double expected = line.count.count->mean() * band.chance;
  out.mean.value += weighted(slope * expected, own.mean.value);
  out.mean.error += slope * expected * own.mean.error;
  out.error += expected * own.doubts.error;
  out.take_shares(own.doubts);
  return std::move(own.masses);
}

std::vector<std::span<const CountPair>> by_number_inside(const ClaimBand& band) {
  std::vector<std::span<const CountPair>> runs;
  for (auto first = band.pairs.begin(); first != band.pairs.end(); first += std::ssize(runs.back()))
    runs.emplace_back(first, std::ranges::upper_bound(band.pairs, first->inside, {}, &CountPair::inside));
  return runs;
}

void for_each_on_grid(const Grid& grid, size_t count, const std::function<void(size_t)>& body) {
  constexpr size_t long_period = 16384;
  if (count > 1 && grid.period() >= long_period) return parallel_for(count, body);
  for (size_t i = 0; i < count; ++i) body(i);
  checkpoint();
}

Grid grid_of_sum(const AnnualTerm& term, const Grid& grid, double most) {
  constexpr double spare_cells = 4;
  const Ramp::Piece& line = term.of_sum.last();
  const double reach =
      std::max(line.from, line.slope > 0 ? term.of_sum.first_at_least(grid.end() + grid.step) : 0);
  Grid sums = grid;
  sums.step = grid.step / term.of_sum.steepest();
  sums.cells =
      static_cast<size_t>(std::min(std::min(reach, most) / sums.step, most_table_cells) + spare_cells);
  if (grid.tight) sums.cells = std::bit_ceil(sums.cells);
  return sums;
}

}  // namespace actuarium
