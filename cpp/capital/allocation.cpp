// Euler's allocation of the TVaR (Tasche 1999): E(S_i; S > q) + b E(S_i; S = q), over 1 - p, where q is the
// VaR and b the share of the atom at q that lies above the level.
#include "capital/allocation.hpp"

#include "aggregate/route_choice.hpp"
#include "aggregate/series/inversion.hpp"
#include "aggregate/total.hpp"
#include "capital/tail_means.hpp"

namespace actuarium {
namespace {

struct UnitRange {
  Estimate mean;
  double lower = 0, upper = 0;
};

std::vector<UnitRange> unit_ranges(const Book& book) {
  std::vector<UnitRange> ranges(book.units);
  const auto add = [&](size_t unit, const Law& law, double copies) {
    ranges[unit].mean.value += weighted(copies, law.mean());
    ranges[unit].mean.error += weighted(copies, law.mean_error());
  };
  for (const auto& [unit, claim, means] : book.lines) {
    for (const auto& [pool, mean] : means) add(unit, *claim, mean);
    ranges[unit].upper = inf;
  }
  for (const auto& [unit, law] : book.separate) {
    add(unit, *law, 1);
    ranges[unit].lower += law->traits().lower;
    ranges[unit].upper += law->traits().upper;
  }
  return ranges;
}

TailMeans by_routes(const TailQuestion& question) {
  // In multiply-adds: a grid that takes a few hundredths of a second, and one that takes a second or two.
  // Each line may take a few milliseconds more.
  constexpr double quick_grid = 1e8, largest_grid = 8e9, grid_per_line = 2e7;
  // Of all the units' series together: about ten seconds.
  constexpr size_t all_terms = size_t{1} << 25U;
  constexpr double least_grid_error = 1e-12;
  const Book& book = question.book;
  const Traits& traits = book.total->traits();
  const double tolerance = question.tolerance;
  const size_t most_terms =
      std::clamp(all_terms / (book.lines.size() + book.separate.size()), 8 * shortest_series, longest_series);
  TailMeans best;
  if (traits.unit > 0 && best.improve(tail_means_on_grids(question, quick_grid, true), tolerance))
    return best;
  if (!lattice_comes_first(traits) &&
      best.improve(tail_means_by_series(question, std::min(most_terms, medium_series), false), tolerance))
    return best;
  // A grid has no more digits than a series that rounding has stopped.
  if (!best.of_unit.empty() && traits.smooth && best.error() * question.level.above < least_grid_error)
    return best;
  // Lists are likely to serve the shares if they gave the VaR exactly.
  const bool lists_first = question.value_at_risk.error == 0 && lattice_comes_first(traits);
  if (lists_first && best.improve(tail_means_by_lists(question), tolerance)) return best;
  if (best.improve(
          tail_means_on_grids(question, largest_grid + grid_per_line * static_cast<double>(book.lines.size()),
                              false),
          tolerance))
    return best;
  if (!lists_first && best.improve(tail_means_by_lists(question), tolerance)) return best;
  // Each term of a series through a layer of a total needs that total's sf at several points.
  if (!traits.layered || best.of_unit.empty())
    best.improve(tail_means_by_series(question, traits.layered ? 4 * shortest_series : most_terms, true),
                 tolerance);
  return best;
}

double sum_of(const std::vector<Estimate>& shares) {
  Accumulator sum;
  for (const Estimate& share : shares) sum.add(share.value);
  return sum.value();
}

std::vector<Estimate> varying_shares(const Book& book, const Level& level) {
  // The rest is left for the scaling to the TVaR.
  constexpr double own_share = 0.5;
  const Law& total = *book.total;
  const std::vector<UnitRange> ranges = unit_ranges(book);
  const auto [value_at_risk, tvar] = total.risk(level);
  // The total is at an end of its support only if every unit is at that end of its own.
  const auto holds = [&](double end, double mass) {
    return mass == 0 ||
           (value_at_risk.value == end && total.value(Verb::pmf, end) >= mass * (1 - exact_tolerance));
  };
  const bool at_bottom = holds(total.traits().lower, level.below),
             at_top = holds(total.traits().upper, level.above);
  const bool alone = std::ranges::count_if(ranges, [](const UnitRange& own) { return own.upper > 0; }) <= 1;
  const TailMeans found = at_bottom || at_top || alone
                              ? TailMeans{}
                              : by_routes({book, level, value_at_risk, own_share * book.tolerance});
  std::vector<Estimate> shares(book.units);
  for (size_t i = 0; i < book.units; ++i) {
    const auto& [mean, lower, upper] = ranges[i];
    if (at_top || upper == 0) {
      shares[i] = {upper};
    } else if (at_bottom || std::isinf(mean.value)) {
      shares[i] = {(mean.value - level.below * lower) / level.above, mean.error / level.above};
    } else if (alone) {
      shares[i] = tvar;
    } else {
      const Estimate tail = found.of_unit.empty() ? Estimate{0, inf} : found.of_unit[i];
      shares[i] = {
          std::clamp(std::fmax(tail.value / level.above, 0), mean.value, std::max(upper, mean.value)),
          tail.error / level.above};
    }
  }
  const double factor = tvar.value / sum_of(shares);
  if (std::isnan(factor)) return shares;
  for (Estimate& share : shares)
    share = {share.value * factor, share.error + std::abs(factor - 1) * share.value};
  return shares;
}

}  // namespace

double TailMeans::error() const {
  double worst = of_unit.empty() ? inf : 0;
  for (const Estimate& own : of_unit) worst = std::max(worst, relative_error(Verb::stop_loss, own));
  return worst;
}

bool TailMeans::improve(TailMeans other, double tolerance) {
  if (of_unit.empty() || other.error() < error()) of_unit = std::move(other.of_unit);
  return error() <= tolerance;
}

TailMeans by_unit(const Book& book, std::span<const Estimate> parts, double shared_error) {
  TailMeans sums{std::vector<Estimate>(book.units)};
  const size_t lines = book.lines.size();
  for (size_t i = 0; i < parts.size(); ++i) {
    Estimate& sum = sums.of_unit[i < lines ? book.lines[i].unit : book.separate[i - lines].unit];
    const double error = parts[i].error + shared_error * std::abs(parts[i].value);
    sum.value += parts[i].value;
    sum.error = std::isinf(sum.value) ? 0 : std::isnan(error) ? inf : sum.error + error;
  }
  return sums;
}

std::vector<Estimate> allocate(const Book& book, const Level& level) {
  // The VaR's tolerance is relative, so beside a large fixed amount it would not tell where the tail starts.
  const auto is_fixed = [](const Book::Separate& part) {
    return part.law->traits().lower == part.law->traits().upper;
  };
  if (std::ranges::none_of(book.separate, is_fixed)) return varying_shares(book, level);
  Book varying = book;
  std::erase_if(varying.separate, is_fixed);
  varying.total = make_sum(varying.parts(), book.tolerance);
  std::vector<Estimate> shares = varying_shares(varying, level);
  std::vector<double> fixed(book.units);
  for (const Book::Separate& part : book.separate)
    fixed[part.unit] += is_fixed(part) ? part.law->traits().lower : 0;
  // They add up to the whole's own TVaR too, unless that has fewer digits than they need.
  const double factor = (book.total->risk(level).tvar.value - accurate_sum(fixed)) / sum_of(shares);
  const bool scales = std::abs(factor - 1) < book.tolerance / 4;
  for (size_t i = 0; i < book.units; ++i)
    shares[i].value = fixed[i] + shares[i].value * (scales ? factor : 1);
  return shares;
}

}  // namespace actuarium
