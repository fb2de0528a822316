// E(S_i; S <= x) on the grids of aggregate/lattice. It is E(X G(x - X)) for each of the unit's claims X,
// where G is the cdf of all else in a year that has that claim (Mecke's formula). One inverse FFT gives G for
// all the lines of a pool, whose count then has a size of one more. For a separate part, G is that of the
// total without it. The node at the cut is shared pro rata, so a grid that has all the mass on its nodes is
// exact.
#include "capital/cut_grid.hpp"

#include <stdexcept>

#include "capital/size_bias.hpp"

namespace actuarium {
namespace {

// The masses of a spectrum, added up from 0.
std::vector<double> cumulated(const Grid& grid, const DampedSpectrum& first, const DampedSpectrum* second) {
  DampedSpectrum product(grid.period(), grid.log_damping());
  second == nullptr ? product.combine(0, first, 1) : product.add_product(1, first, *second);
  std::vector<double> sums = std::move(product).first_terms(grid.cells);
  Accumulator sum;
  for (double& value : sums) {
    sum.add(value);
    value = sum.value();
  }
  return sums;
}

bool is_listed(const Part& part) { return part.kind == Part::Kind::single && !part.has_density; }

}  // namespace

Part tree_of(const Law& part) {
  std::optional<Part> tree = decompose(part);
  if (!tree) throw std::logic_error("a total has a tree, and one of its parts has none");
  return std::move(*tree);
}

CutGrid::CutGrid(const TailQuestion& question, std::span<const Part> pools, std::span<const Part> separate,
                 const Grid& grid)
    : book_(question.book), pools_(pools), separate_(separate), grid_(grid), total_(spectrum_of({1})) {
  for (const Part& pool : pools) {
    GridMasses claim = grid_masses(pool.parts[0], grid, {});
    DampedSpectrum spectrum = spectrum_of(claim.mass);
    spectrum.apply([&](Spectrum z) { return pool.pgf(std::move(z)); });
    total_.multiply(spectrum);
    rounding_ += pool.count->mean() * (claim.error + claim.tail_error + claim.noise);
    if (pool.closed_count->is_poisson()) claim.mass = {};
    claims_.push_back(std::move(claim.mass));
  }
  for (const Part& part : separate) {
    GridMasses own = grid_masses(part, grid, {});
    total_.multiply(spectrum_of(own.mass));
    rounding_ += own.error + own.tail_error * question.level.above;
    // The masses of further parts are made again, rather than take more than 64 MB.
    constexpr size_t most_kept = size_t{1} << 23U;
    if ((parts_.size() + 1) * grid.cells <= most_kept) parts_.push_back(std::move(own));
  }
  cdf_ = cumulated(grid, total_, nullptr);
  node_ =
      std::ranges::find_if(cdf_, [&](double below) { return below >= question.level.below; }) - cdf_.begin();
  if (!has_cut()) return;
  const double before = node_ > 0 ? cdf_[node_ - 1] : 0;
  share_ = (question.level.below - before) / (cdf_[node_] - before);
  const double rate = grid.log_damping() / static_cast<double>(grid.period());
  rounding_ += epsilon * (2 + book_.total->traits().claims) * total_.size() *
                   std::exp(rate * static_cast<double>(node_)) +
               std::exp(-grid.log_damping()) * question.level.above;
}

double CutGrid::below(double x) const {
  const double place = std::clamp(x / grid_.step + 0.5, 0.0, static_cast<double>(grid_.cells - 1));
  const auto node = static_cast<size_t>(place);
  return std::lerp(node > 0 ? cdf_[node - 1] : 0, cdf_[node], place - static_cast<double>(node));
}

std::vector<Estimate> CutGrid::tail_means() {
  std::vector<std::vector<double>> kept;
  for (size_t k = 0; k < pools_.size(); ++k) {
    const Count& count = *pools_[k].closed_count;
    kept.push_back(
        count.is_poisson() ? kept_share(cdf_) : kept_beside(std::exchange(claims_[k], {}), [&](Spectrum z) {
          return contagion_factor(count.contagion() * count.mean(), std::move(z.add(-1)));
        }));
  }
  const size_t lines = book_.lines.size();
  std::vector<Estimate> found(lines + separate_.size());
  parallel_blocks(found.size(), 1 + found.size() / 256, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i, checkpoint()) {
      if (i >= lines) {
        const Part& part = separate_[i - lines];
        const GridMasses own =
            i - lines < parts_.size() ? std::move(parts_[i - lines]) : grid_masses(part, grid_, {});
        found[i] =
            tail_of(part, own, kept_beside(own.mass, [](Spectrum z) { return std::move(z.invert()); }));
        continue;
      }
      const Part claim = tree_of(*book_.lines[i].claim);
      const GridMasses own = is_listed(claim) ? GridMasses{} : grid_masses(claim, grid_, {});
      for (const auto& [pool, mean] : book_.lines[i].means) {
        const auto [value, error] = tail_of(claim, own, kept[pool]);
        found[i] = {found[i].value + mean * value, found[i].error + mean * error};
      }
    }
  });
  return found;
}

DampedSpectrum CutGrid::spectrum_of(const std::vector<double>& masses) const {
  return {masses, grid_.period(), grid_.log_damping()};
}

// The chance that a year stays below the cut, with each number of steps added to it.
std::vector<double> CutGrid::kept_share(const std::vector<double>& cdf) const {
  std::vector<double> kept(node_ + 2);
  for (size_t j = 0; j <= node_; ++j)
    kept[j] = share_ * cdf[node_ - j] + (j < node_ ? (1 - share_) * cdf[node_ - j - 1] : 0);
  return kept;
}

// The same, for the total times a function of the transform of these masses.
std::vector<double> CutGrid::kept_beside(const std::vector<double>& masses,
                                         const std::function<Spectrum(Spectrum)>& function) const {
  DampedSpectrum factor = spectrum_of(masses);
  factor.apply(function);
  return kept_share(cumulated(grid_, total_, &factor));
}

// An atom counts at its own amount, and not at those of the nodes that share it.
Estimate CutGrid::tail_of(const Part& part, const GridMasses& masses, const std::vector<double>& kept) const {
  const bool listed = is_listed(part);
  Accumulator below;
  double size = 0;
  for (size_t j = 1; j <= node_ && !listed; ++j) {
    const double amount = masses.mass[j] * static_cast<double>(j) * grid_.step;
    below.add(amount * kept[j]);
    size += amount;
  }
  const PointMasses atoms = part.direct() && !part.has_layers() ? direct_atoms(part) : PointMasses{};
  for (size_t i = 0; i < atoms.size(); ++i) {
    const double place = grid_.place(atoms.at[i]);
    if (!(place < static_cast<double>(node_ + 1))) break;
    const auto j = static_cast<size_t>(place);
    const double upper = place - static_cast<double>(j), fall = kept[j] - kept[j + 1];
    below.add(atoms.mass[i] *
              (listed ? atoms.at[i] * (kept[j] - upper * fall) : upper * (1 - upper) * grid_.step * fall));
    size += listed ? atoms.mass[i] * atoms.at[i] : 0;
  }
  const Estimate mean = listed ? Estimate{part.law->mean(), part.law->mean_error()} : masses.mean;
  const double reach = std::min(grid_.end(), part.law->traits().upper);
  const double tail = mean.value - below.value();
  return {tail, weighted(masses.tail_error, tail) + mean.error + (2 * rounding_ + snap) * size +
                    reach * (masses.error + masses.noise)};
}

}  // namespace actuarium
