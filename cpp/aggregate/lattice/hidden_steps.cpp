// Steps of the cdf that are finer than the blur of a grid. Outcomes with the density f on a lattice of the
// spacing s have a cdf within f s / 2 of their curve, and partial means within f s^2 / 8. The error is the
// greatest of that over the spacings that heaped_steps.cpp finds, with each claim counted by its share in
// them.
#include "aggregate/lattice/grid_ladder.hpp"

namespace actuarium {
namespace {

double density_near(const GridTable& table, const GridTable* less, double x, double blur) {
  // The integral of the weights in mass_near, in deviations of the blur.
  constexpr double span = 1.6;
  return mass_near(table, less, x, blur) / (span * blur * table.grid.step);
}

}  // namespace

// The outcomes are read from a coarser grid: any clump of them that it misses shows in the differences
// between the finer ones. Isolated atoms and listed ones are left out.
double GridLadder::Reader::stepped_density(const HeapedSteps::Spacings& range, bool rough_only, int coarser,
                                           double x) const {
  constexpr int least_level = 7;
  const Rung coarse = rung_.moved(std::max(-coarser, least_level - rung_.level));
  const auto table = [&](Outcomes outcomes, const HeapedSteps::Spacings& of) {
    return ladder_->stepped_table(coarse, outcomes, *all_[0], of);
  };
  TablePtr own, less;
  run_pair(
      ladder_->work(coarse),
      [&] { own = table(all_[0]->rough.empty() ? Outcomes::atomic : Outcomes::rough, range); },
      [&] {
        less = rough_only     ? table(Outcomes::atomic, range)
               : less_listed_ ? table(Outcomes::listed, range)
                              : table(Outcomes::atomic, HeapedSteps::none);
      });
  return density_near(*own, less.get(), x, ladder_->blur(own->grid));
}

// Finer steps are lower, but more outcomes have them. So a run of spacings is bounded by the height of its
// first and the outcomes of its last, and is halved while that bound rules.
double GridLadder::Reader::hidden_steps(Quantity quantity, double x, double negligible) const {
  constexpr int coarser_levels = 4;
  const double step = all_[0]->grid.step, width = ladder_->hidden_width(all_[0]->grid);
  const double most = density_near(*all_[0], listed_[0].get(), x, blur_);
  const auto effect = [&](double spacing, double density) {
    const double half = spacing / 2;
    return density * half *
           (quantity == Quantity::below     ? 1
            : quantity == Quantity::density ? 1 / (blur_ * step)
                                            : half / 2);
  };
  // A rough claim may have steps of any spacing. A kink some way off counts only on the coarser grid.
  double of_rough = all_[0]->rough.empty() ? 0 : effect(width, most);
  // Two more tables of a longer period would take too much memory.
  constexpr int finest_level = 20;
  for (const int coarser : {coarser_levels, std::max(rung_.level - finest_level, 0)}) {
    constexpr double worth_a_fine_grid = 64;
    if (of_rough > negligible * (coarser == coarser_levels ? 1 : worth_a_fine_grid))
      of_rough = std::min(of_rough, effect(width, stepped_density({width, width}, true, coarser, x)));
  }
  if (spacings_.empty()) return of_rough;

  const auto density = [&](size_t i) {
    return stepped_density({width, spacings_[i].finest}, false, coarser_levels, x);
  };
  struct Run {
    size_t first, last;
    double density;  // a bound, unless it is `read`
    bool read;
  };
  const auto height = [&](const Run& run) { return effect(spacings_[run.first].widest, run.density); };
  const auto matters = [&](const HeapedSteps::Spacings& range) {
    return effect(range.widest, most) > negligible;
  };
  const auto count = static_cast<size_t>(std::ranges::count_if(spacings_, matters));
  std::vector<Run> runs;
  if (count > 0) runs.push_back({0, count - 1, most, false});
  if (count < spacings_.size()) runs.push_back({count, spacings_.size() - 1, most, false});
  for (;;) {
    Run& highest = *std::ranges::max_element(runs, {}, height);
    constexpr double alike = 1.3;
    const bool narrow = spacings_[highest.first].widest < alike * spacings_[highest.last].widest;
    if (!(height(highest) > std::max(negligible, of_rough)) || (highest.read && narrow))
      return std::max(height(highest), of_rough);
    if (narrow) {
      highest = {highest.first, highest.last, std::min(density(highest.last), highest.density), true};
      continue;
    }
    const size_t middle = (highest.first + highest.last) / 2;
    const Run finer{middle + 1, highest.last, highest.density, highest.read};
    highest = {highest.first, middle, std::min(density(middle), highest.density), true};
    runs.push_back(finer);
  }
}

}  // namespace actuarium
