// Of n claims above the bottom of a band, a binomial number lie above its top. Given n above the lowest band,
// a count of Panjer's class leaves another of that class for the claims below: with contagion c, and p the
// chance of a claim above, its mean is mean (1 - p) (1 + c n) / (1 + c mean p), and its contagion c / (1 + c
// n).
#include "reinsurance/joint/band_counts.hpp"

#include "frequency/families.hpp"
#include "frequency/panjer_count.hpp"

namespace actuarium {
namespace {

// More would take seconds on the coarsest grids.
constexpr size_t most_count_pairs = 200000;
// Of a count that has no closed form.
constexpr size_t most_listed_counts = 4000000;

double binomial_mass(size_t chosen, size_t others, double p, double q) {
  if (p == 0 || q == 0) return (p == 0 ? chosen : others) == 0 ? 1 : 0;
  return std::exp(log_binomial_term(static_cast<double>(chosen), static_cast<double>(others), p, q));
}

// Calls visit(chosen, mass) outwards from the mode, while the mass is at least `least`.
template <class Visit>
void for_each_binomial(size_t trials, double p, double q, double least, const Visit& visit) {
  const size_t mode = std::min(static_cast<size_t>(p * static_cast<double>(trials + 1)), trials);
  const auto goes_on = [&](size_t chosen) {
    const double mass = binomial_mass(chosen, trials - chosen, p, q);
    if (mass >= least) visit(chosen, mass);
    return mass >= least;
  };
  for (size_t chosen = mode; chosen <= trials && goes_on(chosen);) ++chosen;
  for (size_t chosen = mode; chosen > 0 && goes_on(chosen - 1);) --chosen;
}

LawPtr count_below(const Count& count, double p, double q, double n) {
  const double mean = count.mean(), trials = count.traits().upper;
  if (count.is_poisson()) return make_poisson(mean * q);
  if (std::isfinite(trials)) {
    const double each = std::min(mean / trials, 1.0), left = 1 - each + each * q;
    return make_binomial(trials - n, left > 0 ? std::min(each * q / left, 1.0) : 0);
  }
  const double c = std::max(count.contagion(), 0.0);
  return make_negative_binomial(mean * q * (1 + c * n) / (1 + c * mean * p), 1 / c + n);
}

std::optional<std::vector<CountAbove>> counts_above(const Part& count, double p, double q,
                                                    double negligible) {
  std::vector<CountAbove> found;
  if (const auto* panjer = dynamic_cast<const PanjerCount*>(count.closed_count)) {
    const Count::Ptr above = panjer->thinned(p, q);
    const double first = above->quantile(Level::from_below(negligible)).value,
                 last = above->quantile(Level::from_above(negligible)).value;
    if (last - first > most_count_pairs) return std::nullopt;
    for (double n = first; n <= last; ++n)
      found.push_back(
          {static_cast<size_t>(n), above->value(Verb::pmf, n), count_part(count_below(*panjer, p, q, n))});
    return found;
  }
  if (count.closed_count != nullptr && !count.count->table_cost().affordable()) return std::nullopt;
  const Table numbers = count.closed_count != nullptr ? count.count->tabulate() : count.count_masses;
  std::map<size_t, Table> rests;
  size_t listed = 0;
  for (size_t n = numbers.first; const double mass : numbers.mass) {
    // Very many of these may be left out.
    const double least = negligible / static_cast<double>(numbers.mass.size());
    for_each_binomial(n, p, q, least / std::max(mass, least_probability), [&](size_t above, double share) {
      Table& rest = rests.try_emplace(above, Table{n - above, {}}).first->second;
      rest.mass.resize(n - above - rest.first);
      rest.mass.push_back(mass * share);
      ++listed;
    });
    if (listed > most_listed_counts) return std::nullopt;
    ++n;
  }
  for (auto& [above, rest] : rests) {
    const double chance = accurate_sum(rest.mass);
    for (double& mass : rest.mass) mass /= chance;
    found.push_back({above, chance, {.kind = Part::Kind::compound, .count_masses = std::move(rest)}});
  }
  return found;
}

}  // namespace

std::optional<BandCounts> band_counts(const GriddedLine& line, const YearlyAmount& amount,
                                      double negligible) {
  const ClaimGrid& claim = *line.claim;
  const double floor = amount.terms[0].of_claim.start();
  BandCounts counts{.lowest = {0, floor, floor > 0 ? claim.chance(0, floor) : 0, std::nullopt, {}}};
  auto reaching = counts_above(line.count, claim.above(floor), counts.lowest.chance, negligible);
  if (!reaching) return std::nullopt;
  counts.reaching = std::move(*reaching);
  std::map<size_t, double> chances;
  for (const CountAbove& count : counts.reaching) chances[count.above] = count.chance;

  size_t pairs = 0;
  const auto add_band = [&](double low, double high, std::optional<size_t> term) {
    const double inside = high > low * (1 + Ramp::rounding) ? claim.chance(low, high) : 0;
    if (low == inf || (inside == 0 && !term) || pairs > most_count_pairs) return;
    const double above = claim.above(high), both = inside + above;
    ClaimBand band{low, high, inside, term, {}};
    for (const auto& [n, chance] : std::exchange(chances, {})) {
      if (pairs > most_count_pairs) return;
      for_each_binomial(n, both > 0 ? above / both : 0, both > 0 ? inside / both : 1,
                        negligible / std::max(chance, least_probability),
                        [&, n = n, chance = chance](size_t higher, double share) {
                          band.pairs.push_back({higher, n - higher, share, chance * share});
                          chances[higher] += chance * share;
                          ++pairs;
                        });
    }
    std::ranges::stable_sort(band.pairs, {}, &CountPair::inside);
    counts.bands.insert(counts.bands.begin(), std::move(band));
  };
  for (size_t j = 0; j < amount.terms.size(); ++j) {
    const Ramp& of_claim = amount.terms[j].of_claim;
    add_band(of_claim.start(), of_claim.stop(), j);
    add_band(of_claim.stop(), j + 1 < amount.terms.size() ? amount.terms[j + 1].of_claim.start() : inf,
             std::nullopt);
  }
  if (pairs > most_count_pairs) return std::nullopt;
  counts.lost = std::abs(1 - chances[0]);
  return counts;
}

}  // namespace actuarium
