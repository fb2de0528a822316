// Seal's (1974) formula. A ruined surplus is either below 0 at the end, or has come up through 0 for a last
// time. On a lattice that can happen only when the premium so far makes up the start u to a node x:
//
//   P(S_t > u + ct) + the sum over u < x <= u + ct of P(S_s = x) E(1 - S_(t - s) / (c (t - s)))+,  s = (x -
//   u) / c.
//
// Each term is a Poisson mixture over the number of claims, so one pass through the claim's convolution
// powers serves all the times. Direct convolution adds only positive terms, and keeps the digits of a far
// tail.
//
// Other claims are shared between their two nearest nodes. The probability is continuous, so its error goes
// as the square of the step, and is estimated from the changes between grids.
#include "capital/ruin/term_lattice.hpp"

#include "aggregate/lattice/grid_masses.hpp"
#include "law/cumulative_masses.hpp"

namespace actuarium {
namespace {

// The masses of 1, 2, ... claims on a grid, and the chance that they lie beyond it.
class ClaimPowers {
 public:
  ClaimPowers(const std::vector<double>& claim, double beyond, const Grid& grid, bool direct)
      : masses(grid.cells), claim_(claim), above_(grid.cells, beyond), grid_(grid) {
    masses[0] = 1;
    for (size_t j = 1; j < grid.cells; ++j) above_[j] = above_[j - 1] + claim[grid.cells - j];
    if (direct) return;
    spectrum_.emplace(claim, grid.period(), grid.log_damping());
    power_.emplace(masses, grid.period(), grid.log_damping());
  }

  void add_claim() {
    double leaving = 0;
    for (size_t j = 0; j < grid_.cells; ++j) leaving += masses[j] * above_[j];
    escaped += leaving;
    if (power_ && spectrum_) {
      power_->multiply(*spectrum_);
      DampedSpectrum copy(grid_.period(), grid_.log_damping());
      copy.combine(0, *power_, 1);
      masses = std::move(copy).first_terms(grid_.cells);
      return;
    }
    std::vector<double> next(grid_.cells);
    for (size_t i = 1; i < grid_.cells; ++i) {
      for (size_t j = 0; claim_[i] != 0 && i + j < grid_.cells; ++j) next[i + j] += claim_[i] * masses[j];
    }
    // Subnormal numbers are slow.
    for (double& mass : next) mass = mass < least_probability ? 0 : mass;
    masses = std::move(next);
  }

  std::vector<double> masses;
  double escaped = 0;

 private:
  const std::vector<double>& claim_;
  std::vector<double> above_;  // the chance that a claim takes each node beyond the grid
  Grid grid_;
  std::optional<DampedSpectrum> spectrum_, power_;
};

// The chances of n claims, for many means at once.
class PoissonWeights {
 public:
  explicit PoissonWeights(std::vector<double> means)
      : means_(std::move(means)), logs_(means_.size()), exponents_(logs_) {
    std::ranges::transform(means_, logs_.begin(),
                           [](double mean) { return std::log(std::max(mean, least_probability)); });
  }

  // Adds each of the values, times its chance, to its sum.
  void add_weighted(double n, std::vector<double>& values, std::vector<double>& sums) {
    for (size_t j = 0; j < sums.size(); ++j) exponents_[j] = n * logs_[j] - means_[j];
    spectral_kernels().scale_by_exp(values.data(), exponents_.data(), 1, -log_gamma(n + 1), sums.size());
    for (size_t j = 0; j < sums.size(); ++j) sums[j] += values[j];
  }

 private:
  std::vector<double> means_, logs_, exponents_;
};

// Amounts are in steps, and `claims` is the expected number in the whole term.
double seal(ClaimPowers powers, double claims, double start, double end) {
  const size_t last = powers.masses.size() - 1, first = static_cast<size_t>(start) + 1,
               nodes = last + 1 - first;
  const double per_step = claims / (end - start), fraction = end - static_cast<double>(last);
  // Entry i is for the node first + i in the one, and for the node last - i in the other.
  std::vector<double> reached(nodes), survives(nodes), values(nodes);
  for (size_t i = 0; i < nodes; ++i) values[i] = per_step * (static_cast<double>(first + i) - start);
  PoissonWeights before(values);
  for (size_t i = 0; i < nodes; ++i) values[i] = per_step * (static_cast<double>(i) + fraction);
  PoissonWeights after(values);
  double ruined = 0;
  for (double n = 0;; ++n, powers.add_claim(), checkpoint()) {
    ruined += std::exp(log_poisson_term(n, claims)) * powers.escaped;
    std::copy_n(powers.masses.data() + first, nodes, values.begin());
    before.add_weighted(n, values, reached);
    double below = 0, shortfall = 0;
    for (size_t i = 0; i < nodes; ++i) {
      below += powers.masses[i];
      const double income = static_cast<double>(i) + fraction;
      values[i] = income > 0 ? (shortfall + below * fraction) / income : below;
      shortfall += below;
    }
    after.add_weighted(n, values, survives);
    // More claims than this are taken to ruin.
    constexpr double negligible = 1e-12;
    const double more = gamma_tails(n + 1, claims).lower;
    if (more > negligible * ruined && n < static_cast<double>(last) && powers.escaped < 1 - negligible)
      continue;
    for (size_t i = 0; i < nodes; ++i) ruined += reached[i] * survives[nodes - 1 - i];
    return ruined + more;
  }
}

}  // namespace

TermLattice::TermLattice(Part tree, double income)
    : tree_(std::move(tree)), alignment_(tree_), income_(income) {}

Estimate TermLattice::on_grid(double x, double step, bool exact, double most_work) const {
  // For each cell and each number of claims.
  constexpr double work_of_sums = 60, work_of_fft = 150, most_cells = 0x1p20;
  const Part& claim = tree_.parts[0];
  const Grid ruler{step, 0, false, exact};
  const double start = ruler.place(x), end = ruler.place(x + income_), cells = std::floor(end) + 1,
               mean = tree_.count->mean();
  const double powers = std::min(mean + 8 * std::sqrt(mean) + 12, cells);
  if (!(cells <= most_cells && cells * powers * work_of_sums <= most_work && end > start)) return {0, inf};
  const Grid grid{step, static_cast<size_t>(cells), false, exact};
  if (grid_work(claim, grid) > most_work) return {0, inf};
  GridMasses found = grid_masses(claim, grid, {});
  const auto filled =
      static_cast<double>(std::ranges::count_if(found.mass, [](double mass) { return mass != 0; }));
  const bool direct = filled <= work_of_fft || (exact && cells * powers * filled < most_work / 4);
  if (!direct && cells * powers * (work_of_sums + work_of_fft) > most_work) return {0, inf};

  const bool listed = exact && claim.direct() && !claim.has_layers();
  const double beyond = listed ? CumulativeMasses(direct_atoms(claim)).at(Verb::sf, grid.end())
                               : std::max(1 - accurate_sum(found.mass), 0.0);
  found.mass[0] = 0;
  const double positive = accurate_sum(found.mass) + beyond;
  if (!(positive > 0)) return {0, inf};
  for (double& mass : found.mass) mass /= positive;
  const double claims = mean * positive;
  const double value = seal(ClaimPowers(found.mass, beyond / positive, grid, direct), claims, start, end);
  const double undamping = std::exp(grid.log_damping() * cells / static_cast<double>(grid.period()));
  const double fft_noise = direct ? 0 : epsilon * (2 + claims) * undamping + std::exp(-grid.log_damping());
  // The exponents of the Poisson weights are differences of terms of about n log n.
  const double relative = 1e-11 + 8 * epsilon * powers * std::log(powers + 2);
  return {value,
          relative * value + fft_noise + 2 * mean * (found.error + found.noise + (listed ? 0 : 2 * epsilon))};
}

Estimate TermLattice::exact(double x, double most_work) const {
  const double unit = alignment_.atom_unit();
  const bool discrete = !tree_.any([](const Part& part) { return part.has_density; });
  return discrete && unit > 0 ? on_grid(x, unit, true, most_work) : Estimate{0, inf};
}

Estimate TermLattice::refined(double x, double tolerance, double most_work) const {
  constexpr double most_units = 4096, first_cells = 256, margin = 1.5;
  // Where the start or the end is off the nodes, the error is too uneven for Richardson's rule, and the
  // extrapolated values show that. Some of the plain change counts, lest they agree by chance.
  constexpr double plain_share = 0.03;
  const double end = x + income_, whole = alignment_.whole_unit();
  double step = alignment_.unit_with(std::array{std::isfinite(whole) ? whole : 0, x, end}, end / most_units);
  while (step * first_cells > end) step /= 2;
  Estimate best{0, inf};
  std::vector<double> values;
  for (; !(best.error <= tolerance * best.value); step /= 2) {
    const auto [value, rounding] = on_grid(x, step, false, most_work);
    if (std::isinf(rounding)) break;
    values.insert(values.begin(), value);
    if (values.size() < 4) continue;
    const auto change = [&](size_t k) { return values[k] - values[k + 1]; };
    const auto further = [&](size_t k) { return std::abs(4 * change(k) - change(k + 1)) / 3; };
    const double plain = std::max(std::abs(change(0)), std::abs(change(1)) / 3);
    const double truncation =
        margin * std::min(plain, std::max(further(0), further(1) / 3) + plain_share * plain);
    if (truncation + 2 * rounding < best.error) best = {value + change(0) / 3, truncation + 2 * rounding};
    if (truncation < rounding) break;
  }
  return best;
}

}  // namespace actuarium
