// The outcomes whose claims all lie near one lattice lie near it too, and their cdf is within half a step of
// their mass from a smooth curve. Every other claim fades those steps by the modulus of its transform at
// their frequency, so one part with many unrounded claims smooths the heaps of all the others. A few amounts
// lie near many lattices, so the modulus is scanned for peaks. The heaps tell of those beyond the scan.
#include "aggregate/lattice/heaped_steps.hpp"

namespace actuarium {

HeapedSteps::HeapedSteps(const Part& total, double known) : known_(known) { collect(total, 1); }

// `claims` is the most that a year is likely to have of this part.
void HeapedSteps::collect(const Part& part, double claims) {  // NOLINT(misc-no-recursion)
  const double repeats =
      part.kind == Part::Kind::compound ? part.count->rough_quantile(Level::from_above(0.01)) : 1;
  for (const Part& inner : part.parts) collect(inner, claims * std::max(repeats, 1.0));
  PointMasses points = part.points.without_zero();
  for (const auto& [amount, q, copies] : part.risks) points.append({{amount}, {copies * q}}, 1);
  points.tidy();
  if (points.size() == 0) return;
  claims *= points.total();
  std::vector<Heap> heaps =
      points.size() > 1 ? find_heaps(points) : std::vector{Heap{points.at[0], 1, false}};
  constexpr double several_claims = 8;
  // Between the lattices of all the numbers of claims, the steps of an offset heap may be of any finer width.
  for (size_t i = heaps.size(); i-- > 0 && claims > several_claims;) {
    const Heap heap = heaps[i];
    for (double parts = 2; heap.offset && parts < 2 * claims; parts *= 2)
      heaps.push_back({heap.spacing / parts, heap.share});
  }
  List& list = lists_[&part];
  list.points = std::move(points);
  list.heaps = std::move(heaps);
}

std::vector<HeapedSteps::Spacings> HeapedSteps::spacings(double width) const {
  constexpr int octaves = 24;
  const double least = 1.1 * known_;
  std::vector<Spacings> found;
  const auto add = [&](double spacing) {
    if (spacing <= width && spacing > least) found.push_back({spacing, spacing});
  };
  for (const auto& [part, list] : lists_) {
    for (const Heap& heap : list.heaps) add(heap.spacing);
  }
  for (int k = 0; !lists_.empty() && k < octaves && std::ldexp(width, -k) > least; ++k)
    found.push_back({std::ldexp(width, -k), std::max(std::ldexp(width, -k - 1), 1.5 * known_)});
  std::ranges::sort(found, std::greater());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  for (size_t i = 1; i < found.size(); ++i) found[i].finest = std::min(found[i].finest, found[i - 1].finest);
  return found;
}

// A coarser heap counts whether or not it is a multiple, since the spacing of a converted one is only rough.
double HeapedSteps::share(const Part& part, const Spacings& range) const {
  const auto found = lists_.find(&part);
  if (found == lists_.end()) return 1;
  if (range == none) return 0;
  const List& list = found->second;
  const double finest = 0.95 * range.finest;
  double heaped = 0;
  for (const Heap& heap : list.heaps) heaped = std::max(heaped, heap.spacing >= finest ? heap.share : 0);
  if (heaped >= 1) return 1;
  constexpr double scan_ratio = 8;
  const double highest =
      2 * std::pow(scan_ratio, std::ceil(std::log(2 * pi / finest) / std::log(scan_ratio)));
  const auto scan = list.scans.get(highest, [&] { return ModulusScan(list.points, 0, highest); });
  const double gap = std::exp(scan->log_deficit(2 * pi / range.widest, 2 * pi / finest));
  return std::max(heaped, 1 - gap / list.points.total());
}

// What is finer than a cell keeps no more than its cell does at the grid's highest frequencies.
RoughCells faded(RoughCells cells, double step, double width) {
  // So few are a kink or a spike, which keeps it all.
  constexpr size_t fewest_cells = 8;
  for (auto& [part, points] : cells) {
    if (points.size() < fewest_cells || !(std::ranges::max(points.mass) > 0)) continue;
    for (double& mass : points.mass) mass = std::max(mass, smallest_normal);
    const double highest = 0.9 * pi / step;
    const double gap = std::exp(ModulusScan(points, 0, highest).log_deficit(2 * pi / width, highest));
    const double share = 1 - gap / points.total();
    for (double& mass : points.mass) mass *= share;
  }
  return cells;
}

}  // namespace actuarium
