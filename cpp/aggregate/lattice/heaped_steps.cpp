// The outcomes whose claims all lie on one lattice lie on it too, and their cdf is within half a step of
// their mass from a smooth curve. All other atoms are taken to lie at random: their roughness shows in the
// differences between grids.
#include "aggregate/lattice/heaped_steps.hpp"

namespace actuarium {

HeapedSteps::HeapedSteps(const Part& total, double known) { collect(total, 1, 1, known); }

void HeapedSteps::collect(const Part& part, double usual, double claims,
                          double known) {  // NOLINT(misc-no-recursion)
  for (size_t i = 0; i < part.parts.size(); ++i) {
    const double repeats =
        part.kind == Part::Kind::compound ? part.count->rough_quantile(Level::from_above(0.01)) : 1;
    const double fewest = part.kind == Part::Kind::compound
                              ? part.count->rough_quantile(Level::from_below(0.1))
                          : part.kind == Part::Kind::mixture ? part.weights[i]
                                                             : 1;
    collect(part.parts[i], usual * (part.kind == Part::Kind::compound ? std::max(fewest, 1.0) : fewest),
            claims * std::max(repeats, 1.0), known);
  }
  PointMasses points = part.points.without_zero();
  for (const auto& [amount, q, copies] : part.risks) points.append({{amount}, {copies * q}}, 1);
  points.tidy();
  if (points.size() == 0) return;
  // A few amounts lie near many lattices. A total of few such claims has isolated atoms, which a grid shows,
  // but a total of many has steps on those lattices.
  constexpr size_t few = 12;
  constexpr double nearly_all = 0.8, many_claims = 16;
  std::vector<double> heaviest(std::min(few, points.size()));
  std::ranges::partial_sort_copy(points.mass, heaviest, std::greater());
  const double few_share = accurate_sum(heaviest) / points.total();
  List& list = lists_[&part];
  list = {
      .heaps = find_heaps(points),
      .on_any = few_share > nearly_all ? few_share : heaviest[0] / points.total(),
      .claims = std::max(usual * points.total() / 2, 1.0),
      .many_claims = few_share > nearly_all && claims * points.total() > many_claims && points.size() > 1};
  // Between the lattices of all the numbers of claims, the steps of an offset heap may be of any finer width.
  constexpr double several_claims = 8;
  const double most_claims = claims * points.total();
  for (size_t i = list.heaps.size(); i-- > 0 && most_claims > several_claims && points.size() > 1;) {
    const Heap heap = list.heaps[i];
    for (double parts = 2; heap.offset && parts < 2 * most_claims; parts *= 2)
      list.heaps.push_back({heap.spacing / parts, heap.share});
  }
  std::erase_if(list.heaps, [&](const Heap& heap) { return heap.spacing < 1.1 * known; });
  // One amount alone makes steps of its own size.
  if (points.size() == 1) list.heaps = {{points.at[0], 1, false}};
  if (points.size() == 1 && claims * points.total() > many_claims) ++lone_amounts_;
}

double HeapedSteps::share(const Part& part, double width) const {
  const auto list = lists_.find(&part);
  if (list == lists_.end()) return 1;
  double heaped = 0;
  for (const Heap& heap : list->second.heaps)
    heaped = std::max(heaped, heap.spacing <= width ? heap.share : 0);
  return std::min(heaped + list->second.on_any, 1.0);
}

double HeapedSteps::height(double width) const {
  double most = lone_amounts_ > 1 ? 0.5 : 0;
  for (const auto& [part, list] : lists_) {
    if (list.many_claims) return 0.5;
    const double all = share(*part, width);
    for (const auto& [spacing, heaped, offset] : list.heaps)
      most = std::max(most, spacing <= width
                                ? spacing / width / 2 * heaped / all *
                                      std::pow(std::min((heaped + list.on_any) / all, 1.0), list.claims - 1)
                                : 0);
  }
  return most;
}

}  // namespace actuarium
