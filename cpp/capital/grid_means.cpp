// Chooses the grids of cut_grid.cpp. One that has all the mass on its nodes is exact. On others the error has
// three parts:
//   truncation  The changes from the two coarser grids. Where the VaR is an atom, or a unit's claims are far
//               smaller than the step, they only halve. Richardson's rule of either order is tried.
//   hidden      All grids can agree and be wrong. Two signs of that count: mass heaped at the VaR beyond the
//               total's own atom there, and a cut that is not at the VaR.
//   rounding    That of the FFT, with the claims' own errors.
#include <deque>

#include "aggregate/enumeration/paired_atoms.hpp"
#include "aggregate/lattice/alignment.hpp"
#include "aggregate/lattice/blur.hpp"
#include "aggregate/lattice/lattice_atoms.hpp"
#include "capital/cut_grid.hpp"
#include "law/atoms.hpp"

namespace actuarium {
namespace {

class GridSearch {
 public:
  GridSearch(const TailQuestion& question, Part total, double most_work)
      : question_(question), total_(std::move(total)), alignment_(total_), most_work_(most_work) {}

  TailMeans run(bool exact_only) {
    const bool discrete = !total_.any([](const Part& part) { return part.has_density; });
    const double unit = alignment_.atom_unit();
    TailMeans best;
    for (const bool tight : {false, true}) {
      const std::optional<Grid> grid = discrete && unit > 0 ? grid_of(unit, tight, true) : std::nullopt;
      if (!grid) continue;
      CutGrid exact = cut(*grid);
      if (exact.has_cut() &&
          (best.improve(by_unit(question_.book, exact.tail_means(), 0), question_.tolerance) || !tight))
        return best;
    }
    if (!exact_only) best.improve(refined(), question_.tolerance);
    return best;
  }

 private:
  // With more units than this below the VaR, a grid is aligned with the VaR and what atoms it can.
  static constexpr double most_units = 16384;

  // Nothing if it costs too much.
  [[nodiscard]] std::optional<Grid> grid_of(double step, bool tight, bool aligned) const {
    // A coarse grid spreads the total, and has its cut above the VaR.
    constexpr double margin = 1.1, spare_cells = 32, work_per_node = 150;
    const double cells = margin * question_.value_at_risk.value / step + spare_cells;
    if (!(cells < most_table_cells && step > least_probability)) return std::nullopt;
    const Grid grid{step, static_cast<size_t>(cells), tight, aligned};
    const Book& book = question_.book;
    const auto transforms = static_cast<double>(book.pools.size() + book.separate.size());
    const double work =
        2 * grid_work(total_, grid) + work_per_node * transforms * static_cast<double>(grid.period());
    return work <= most_work_ ? std::optional(grid) : std::nullopt;
  }

  CutGrid cut(const Grid& grid) {
    if (pools_.empty() && separate_.empty()) {
      for (const LawPtr& pool : question_.book.pools) pools_.push_back(tree_of(*pool));
      for (const Book::Separate& part : question_.book.separate) {
        const bool quick = part.law->table_cost().work <= quick_table;
        separate_.push_back(tree_of(*listed_.emplace_back(quick ? as_atoms_if_quick(part.law) : part.law)));
      }
    }
    return {question_, pools_, separate_, grid};
  }

  // The VaR, or a round amount or a heavy atom that is within its error.
  [[nodiscard]] double likely_atom() const {
    constexpr size_t most_pairs = 65536;
    const auto& [near, doubt] = question_.value_at_risk;
    if (doubt == 0 || !question_.book.total->traits().has_positive_atoms()) return near;
    const double unit = alignment_.partial_unit(near, most_units), round = std::round(near / unit) * unit;
    if (std::abs(round - near) <= doubt) return round;
    const PointMasses heavy = heavy_listed_atoms(total_, most_pairs, near + doubt);
    const PointMasses inside = heavy.slice(heavy.count_to(near - doubt), heavy.count_to(near + doubt));
    return inside.size() == 0 ? near : inside.at[std::ranges::max_element(inside.mass) - inside.mass.begin()];
  }

  // The mass at the VaR of the years whose claims are all multiples of one unit.
  [[nodiscard]] double round_atom() const {
    const double unit = alignment_.unit_with(std::array{point_}, point_ / most_units);
    const auto node = static_cast<size_t>(std::llround(point_ / unit));
    const Part round = on_sublattice(total_, std::array{point_}, most_units, 0);
    return grid_masses(round, {unit, node + 1, false, true}, {Outcomes::listed}).mass[node];
  }

  // The relative error that the grids may share.
  double hidden(const CutGrid& found, const Grid& grid) {
    const double q = point_,
                 doubt = question_.value_at_risk.error + std::abs(q - question_.value_at_risk.value);
    const Law& total = *question_.book.total;
    const Level& level = question_.level;
    const double near = (3 * grid_blur(total_, grid, false) + 1) * grid.step;
    const auto within = [&](double distance) {
      return found.below(q + distance) - found.below(q - distance);
    };
    const double heaped = std::max(2 * within(near) - within(2 * near), 0.0),
                 slack = doubt + total.traits().unit / 2;
    const double off_level =
        std::max(found.below(q - slack) - level.below, level.below - found.below(q + slack));
    // Sharing a mass pro rata misplaces at most a quarter of it.
    const double allowed = question_.tolerance * level.above;
    if (heaped > allowed && !round_atom_) round_atom_ = round_atom();
    if (heaped - round_atom_.value_or(0) > allowed && !atom_) {
      constexpr double rough = 0.1;
      const Estimate mass = total.estimate_to({rough, epsilon, allowed}, Verb::pmf, q);
      atom_ = mass.error < mass.value ? mass.value + std::min(mass.error, allowed) : 0;
    }
    return (std::max(heaped - std::max(atom_.value_or(0), round_atom_.value_or(0)), 0.0) / 4 +
            std::max(off_level - heaped, 0.0)) /
           level.above;
  }

  TailMeans refined() {
    constexpr double first_cells = 512;
    // A tight grid's rounding is about 1e-10 for each claim.
    constexpr double tight_rounding = 5e-10;
    const double q = point_ = likely_atom(), whole = alignment_.whole_unit();
    const bool aligned = whole * most_units >= q;
    const bool tight = question_.tolerance * question_.level.above >
                       tight_rounding * (2 + question_.book.total->traits().claims);
    double step =
        aligned && std::isfinite(whole) ? whole : alignment_.unit_with(std::array{q}, q / most_units);
    while (step * first_cells > q) step /= 2;
    TailMeans best;
    std::deque<std::vector<Estimate>> readings;  // the finest first
    for (;; step /= 2) {
      std::optional<Grid> grid = grid_of(step, tight, aligned);
      if (!grid) grid = grid_of(step, true, aligned);
      if (!grid) return best;
      CutGrid found = cut(*grid);
      if (!found.has_cut()) {
        readings.clear();
        continue;
      }
      readings.push_front(found.tail_means());
      readings.resize(std::min<size_t>(readings.size(), 4));
      if (readings.size() < 3) continue;
      const double shared = hidden(found, *grid);
      for (const double gain : {0.0, 1.0, 1.0 / 3}) {
        if (gain > 0 && readings.size() < 4) break;
        if (best.improve(by_unit(question_.book, compared(readings, gain), shared), question_.tolerance))
          return best;
      }
      const double rounding = by_unit(question_.book, readings[0], 0).error();
      if (rounding > question_.tolerance && best.error() < 2 * rounding) return best;
    }
  }

  // Richardson's rule adds the last change times `gain`: 1 for an error that halves, and 1 / 3 for one that
  // goes as the square of the step.
  static std::vector<Estimate> compared(const std::deque<std::vector<Estimate>>& readings, double gain) {
    constexpr double margin = 1.5;
    std::vector<Estimate> found = readings[0];
    for (size_t i = 0; i < found.size(); ++i) {
      if (std::isinf(found[i].value)) continue;
      const auto value = [&](size_t k) {
        return readings[k][i].value +
               (gain > 0 ? gain * (readings[k][i].value - readings[k + 1][i].value) : 0);
      };
      const double change = std::max(std::abs(value(0) - value(1)), std::abs(value(1) - value(2)) / 2);
      found[i] = {value(0), margin * change + (1 + gain) * found[i].error};
    }
    return found;
  }

  const TailQuestion& question_;
  Part total_;
  Alignment alignment_;
  double most_work_;
  std::vector<LawPtr> listed_;
  std::vector<Part> pools_, separate_;
  double point_ = 0;  // the VaR
  std::optional<double> atom_, round_atom_;
};

}  // namespace

TailMeans tail_means_on_grids(const TailQuestion& question, double most_work, bool exact_only) {
  std::optional<Part> total = decompose(*question.book.total);
  return total ? GridSearch(question, std::move(*total), most_work).run(exact_only) : TailMeans{};
}

}  // namespace actuarium
