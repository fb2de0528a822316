// E(S_i; S > x) for a total of atoms alone, from the sf of all else in a year that has one of the unit's
// amounts: see cut_grid.cpp. Here each sf is that of a total of its own, which can list its atoms, however
// unlike the amounts are. It is read just below the VaR and just above, and the two are mixed to make up the
// level. That is exact if one atom lies between them. Otherwise the lesser part of their difference counts as
// error.
#include "aggregate/total.hpp"
#include "capital/tail_means.hpp"
#include "frequency/families.hpp"
#include "law/atoms.hpp"

namespace actuarium {
namespace {

// With the cut below the VaR, and above it.
using Sides = std::array<Estimate, 2>;

// Amounts that are added to one law of the rest, each for one line or separate part.
struct Additions {
  std::vector<double> amounts, weights;
  std::vector<size_t> owners;

  void add(const PointMasses& atoms, double copies, size_t owner) {
    for (size_t i = 0; i < atoms.size(); ++i) {
      if (atoms.at[i] == 0) continue;
      amounts.push_back(atoms.at[i]);
      weights.push_back(copies * atoms.mass[i] * atoms.at[i]);
      owners.push_back(owner);
    }
  }

  void read(const Law& rest, const Goal& goal, const std::array<double, 2>& cuts,
            std::vector<Sides>& sums) const {
    std::vector<double> x;
    for (const double amount : amounts) x.insert(x.end(), {cuts[0] - amount, cuts[1] - amount});
    std::vector<double> sf(x.size()), errors(x.size());
    rest.evaluate_to(goal, Verb::sf, x, sf, errors);
    for (size_t i = 0; i < x.size(); ++i) {
      Estimate& sum = sums[owners[i / 2]][i % 2];
      sum = {sum.value + weights[i / 2] * sf[i], sum.error + weights[i / 2] * errors[i]};
    }
  }
};

// Nothing unless they hold all the mass.
std::optional<PointMasses> all_atoms(const LawPtr& law) {
  constexpr size_t most_atoms = 65536;
  PairBudget budget{most_atoms, 4 * most_atoms};
  PointMasses atoms = as_atoms_if_quick(law)->singular_part(budget).atoms;
  return atoms.total() > 1 - 2 * snap ? std::optional(std::move(atoms)) : std::nullopt;
}

}  // namespace

TailMeans tail_means_by_lists(const TailQuestion& question) {
  // Each separate part needs a total of all the others, and each amount a walk through its lists.
  // That takes some hundredths of a second where even the VaR had no quick lists.
  constexpr size_t most_totals = 64;
  const size_t most_amounts = question.value_at_risk.error == 0 ? 4096 : 256;
  // Apart by more than the rounding of a difference of amounts.
  constexpr double least_gap = 1e-12, finest = 2e-8;
  const Book& book = question.book;
  const size_t pools = book.pools.size(), lines = book.lines.size();
  if (!book.total->traits().discrete || book.total->traits().layered ||
      pools + book.separate.size() > most_totals)
    return {};
  std::vector<Additions> additions(pools + book.separate.size());
  size_t amounts = 0;
  for (size_t i = 0; i < lines + book.separate.size(); ++i) {
    const std::optional<PointMasses> atoms =
        all_atoms(i < lines ? book.lines[i].claim : book.separate[i - lines].law);
    amounts += atoms ? atoms->size() : 0;
    if (!atoms || amounts > most_amounts) return {};
    if (i >= lines) additions[pools + i - lines].add(*atoms, 1, i);
    for (size_t k = 0; i < lines && k < book.lines[i].means.size(); ++k)
      additions[book.lines[i].means[k].first].add(*atoms, book.lines[i].means[k].second, i);
  }

  const Level& level = question.level;
  const auto [q, doubt] =
      question.value_at_risk.error == 0 ? question.value_at_risk : book.total->quantile_to(finest, level);
  const std::array cuts{q * (1 - least_gap) - doubt, q * (1 + least_gap) + doubt};
  const Goal goal{question.tolerance / 2, question.tolerance / 2};
  std::array<double, 2> above{}, errors{};
  book.total->evaluate_to(goal, Verb::sf, cuts, above, errors);
  const double share = std::clamp(std::fmax((level.above - above[1]) / (above[0] - above[1]), 0), 0.0, 1.0);

  const std::vector<LawPtr> parts = book.parts();
  std::vector<std::vector<Sides>> sums(parts.size(), std::vector<Sides>(lines + book.separate.size()));
  parallel_for(parts.size(), [&](size_t k) {
    std::vector<LawPtr> rest = parts;
    rest[k] = make_constant(0);
    if (k < pools) {
      const Structure pool = parts[k]->structure();
      const double contagion = dynamic_cast<const Count&>(*pool.count).contagion();
      rest[k] = make_compound(make_negative_binomial(pool.count->mean() * (1 + contagion), 1 / contagion + 1),
                              pool.parts[0], book.tolerance);
    }
    additions[k].read(*make_sum(rest, book.tolerance), goal, cuts, sums[k]);
  });

  std::vector<Estimate> found(lines + book.separate.size());
  const double unsure = doubt == 0 ? 0 : std::min(share, 1 - share);
  for (const std::vector<Sides>& own : sums) {
    for (size_t i = 0; i < found.size(); ++i) {
      const auto& [low, high] = own[i];
      found[i].value += std::lerp(high.value, low.value, share);
      found[i].error += std::max(low.error, high.error) + unsure * std::abs(low.value - high.value);
    }
  }
  const double off_level = std::abs(std::lerp(above[1], above[0], share) - level.above);
  return by_unit(book, found, (std::max(errors[0], errors[1]) + off_level) / level.above);
}

}  // namespace actuarium
