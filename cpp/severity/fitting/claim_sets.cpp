#include "severity/fitting/claim_sets.hpp"

#include "support/numeric.hpp"
#include "support/random.hpp"

namespace actuarium {
namespace {

// A multinomial draw, in which a row of weight 2 stands for two claims.
std::vector<double> drawn_weights(const ClaimSet& set, Random& random) {
  const Parameter& weights = set.columns.weights;
  std::vector<double> counts(set.size), later(set.size + 1);
  if (!weights.varies && *weights.values == 1) {
    for (size_t i = 0; i < set.size; ++i)
      ++counts[static_cast<size_t>(open_uniform(random) * static_cast<double>(set.size))];
    return counts;
  }
  const auto weight = [&](size_t i) { return weights.values[weights.varies ? set.first + i : 0]; };
  for (size_t i = set.size; i-- > 0;) later[i] = later[i + 1] + weight(i);
  double left = std::round(later[0]);
  for (size_t i = 0; i < set.size && left > 0; ++i) {
    if (weight(i) == 0) continue;
    counts[i] =
        later[i + 1] > 0 ? draw_binomial(left, weight(i) / later[i], later[i + 1] / later[i], random) : left;
    left -= counts[i];
  }
  return counts;
}

}  // namespace

ClaimSet ClaimSets::at(size_t index, const Shape& whole) const {
  const size_t own = project(index, whole, sets);
  ClaimSet set{.columns = columns,
               .first = offsets[own],
               .size = offsets[own + 1] - offsets[own],
               .above = above.value(index, whole),
               .up_to = up_to.value(index, whole)};
  if (seed) {
    Random random = random_stream(*seed, project(index, whole, draws));
    set.drawn = drawn_weights(set, random);
  }
  return set;
}

void ClaimSets::for_each(const Shape& whole, const std::function<void(size_t, const ClaimSet&)>& work) const {
  parallel_for(element_count(whole),
               [&](size_t index) { for_item(index, whole, [&] { work(index, at(index, whole)); }); });
}

}  // namespace actuarium
