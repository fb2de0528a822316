// A total of independent factors is split into two halves A and B, whose atoms are listed. Then
//
//   P(A + B <= x) = sum over the atoms b of B of P(B = b) P(A <= x - b),
//
// in one walk along both sorted lists (Horowitz and Sahni 1974). So n^2 outcomes cost 2n. Each risk of an
// individual model is a factor, and so are the claims of each amount in a Poisson total. All terms are
// positive, so the only error beyond rounding is the mass of the outcomes that were dropped.
// NOLINTBEGIN(misc-no-recursion): a tree is as deep as the user's model
#include "aggregate/enumeration/paired_atoms.hpp"

#include <utility>

#include "frequency/families.hpp"

namespace actuarium {
namespace {

// A list is complete if it lacks no more than this.
constexpr double most_missing = 1e-12;

class Lister {
 public:
  // With `whole`, the work ends as soon as the list cannot be complete.
  Lister(size_t most_pairs, bool whole, double end)
      : budget_{most_pairs, full_lists * most_pairs + spare_pairs, end}, whole_(whole) {}

  [[nodiscard]] double dropped() const { return budget_.dropped; }
  [[nodiscard]] bool failed() const { return whole_ && dropped() > most_missing; }

  PointMasses times(const PointMasses& first, const PointMasses& second) {
    return failed() ? PointMasses{} : convolve(first, second, budget_);
  }

  PointMasses atoms(const Part& part) {
    if (part.direct()) return up_to_end(direct_atoms(part));
    PointMasses all{{0}, {1}};
    if (part.kind == Part::Kind::mixture) {
      all = {};
      for (size_t i = 0; i < part.parts.size(); ++i) all.append(atoms(part.parts[i]), part.weights[i]);
      all.tidy();
    } else if (part.kind == Part::Kind::compound && !splits_by_amount(part)) {
      all = by_count(part);
    } else {
      for (const PointMasses& factor : factors(part))
        all = whole_ || budget_.left >= budget_.each || factor.size() == 0 ? times(all, factor)
                                                                           : beside(std::move(all), factor);
      if (budget_.left < budget_.each) all.tidy();
    }
    return all;
  }

  std::vector<PointMasses> factors(const Part& part) {
    std::vector<PointMasses> found;
    if (part.kind == Part::Kind::sum) {
      for (const Part& inner : part.parts) std::ranges::move(factors(inner), std::back_inserter(found));
    } else if (part.kind == Part::Kind::risks && part.risks.size() > most_factors) {
      found.push_back({{0}, {std::exp(part.log_no_claim())}});
      budget_.dropped -= std::expm1(part.log_no_claim());
    } else if (part.kind == Part::Kind::risks) {
      for (const auto& [amount, q, copies] : part.risks)
        found.push_back(copies == 1 ? PointMasses{{0, amount}, {1 - q, q}}
                                    : multiples(*make_binomial(copies, q), amount));
    } else if (part.kind == Part::Kind::compound && splits_by_amount(part)) {
      const PointMasses claim = atoms(part.parts[0]);
      const double mean = part.count->mean();
      found.push_back({{0}, {std::exp(-mean * std::max(1 - claim.total(), 0.0))}});
      for (size_t i = claim.count_to(0); i < claim.size(); ++i)
        found.push_back(multiples(*make_poisson(mean * claim.mass[i]), claim.at[i]));
    } else {
      found.push_back(atoms(part));
    }
    return found;
  }

 private:
  // The budget pays for this many convolutions of full size, and for many small ones.
  static constexpr size_t full_lists = 4, spare_pairs = 65536;
  // With more amounts or risks than these, no two lists can hold their sums.
  static constexpr size_t most_amounts = 48, most_factors = 4096;

  // Once the budget is spent, a factor adds its least value to every outcome, and its next few to the least
  // outcome alone. So a heavy atom, such as one claim at a limit, is listed however late its factor comes.
  [[nodiscard]] PointMasses beside(PointMasses all, const PointMasses& factor) const {
    constexpr size_t most_values = 4;
    if (all.size() == 0) return all;
    const double least = all.at[0], its_mass = all.mass[0];
    for (double& at : all.at) at += factor.at[0];
    for (double& mass : all.mass) mass *= factor.mass[0];
    for (size_t i = 1; i < std::min(factor.size(), most_values) && least + factor.at[i] <= budget_.end; ++i) {
      all.at.push_back(least + factor.at[i]);
      all.mass.push_back(its_mass * factor.mass[i]);
    }
    return all;
  }

  [[nodiscard]] PointMasses up_to_end(const PointMasses& points) const {
    return points.slice(0, points.count_to(budget_.end));
  }

  [[nodiscard]] bool splits_by_amount(const Part& part) const {
    return part.closed_count != nullptr && part.closed_count->is_poisson() && part.parts[0].direct() &&
           direct_atoms(part.parts[0]).count_to(budget_.end) <= most_amounts;
  }

  PointMasses multiples(const Law& count, double amount) {
    PairBudget own{budget_.each, budget_.each};
    PointMasses points = count.singular_part(own).atoms;
    if (points.size() == 0) budget_.dropped += 1;
    for (double& at : points.at) at *= amount;
    return points;
  }

  // The total of j claims carries the weight P(N >= j), so that what is dropped from it is true mass.
  PointMasses by_count(const Part& part) {
    const PointMasses claim = atoms(part.parts[0]);
    PointMasses all, power{{0}, {1}};
    double reached = 1;
    for (double j = 0; power.size() > 0; ++j) {
      all.append(power, part.count->value(Verb::pmf, j) / reached);
      const double further = part.count->value(Verb::sf, j);
      if (further == 0) break;
      PointMasses step;
      step.append(claim, further / std::exchange(reached, further));
      const auto before = static_cast<double>(power.size());
      power = times(power, step);
      // The longest lists take most of the time, so a whole one gives up once it is sure to outgrow them.
      constexpr double ahead = 3, least_growth = 1.5, least_tail = 1e-6;
      const double growth = static_cast<double>(power.size()) / before;
      const double pairs = static_cast<double>(power.size() * claim.size()) * std::pow(growth, ahead - 1);
      if (whole_ && growth > least_growth && pairs > 2 * static_cast<double>(budget_.each) &&
          power.total() * part.count->value(Verb::sf, j + ahead) > least_tail * reached)
        budget_.dropped += 1;
      if (failed()) return {};
    }
    all.tidy();
    return all;
  }

  PairBudget budget_;
  bool whole_;
};

// What was dropped from a claim is lacking once for each claim.
double missing_mass(const Part& total, const Lister& lister) {
  return lister.dropped() * std::max(total.law == nullptr ? 1 : total.law->traits().claims, 1.0);
}

}  // namespace

std::optional<PairedAtoms> PairedAtoms::of(const Part& total, size_t most_pairs, double end) {
  Lister lister(most_pairs, true, end);
  std::vector<PointMasses> factors = lister.factors(total);
  std::ranges::stable_sort(factors, std::greater(), &PointMasses::size);
  PointMasses longer{{0}, {1}}, shorter = longer;
  for (size_t i = 0; i < factors.size() && !lister.failed(); ++i) {
    shorter = i == 0 ? std::move(factors[0]) : lister.times(shorter, factors[i]);
    if (shorter.size() > longer.size()) std::swap(shorter, longer);
  }
  if (lister.failed()) return std::nullopt;
  return PairedAtoms(std::move(longer), std::move(shorter), missing_mass(total, lister), end);
}

double PairedAtoms::at(Verb verb, double x) const {
  const auto& [at, mass] = longer_.points();
  const double high = snapped_up(x), low = x - (high - x);
  Accumulator sum;
  size_t count = std::ranges::upper_bound(at, high) - at.begin();
  for (size_t j = 0; j < shorter_.size(); ++j) {
    const double shift = shorter_.at[j];
    while (count > 0 && at[count - 1] + shift > high) --count;
    if (verb == Verb::pmf) {
      for (size_t i = count; i > 0 && at[i - 1] + shift >= low; --i) sum.add(shorter_.mass[j] * mass[i - 1]);
    } else {
      const double moved = verb == Verb::limited_mean ? shift * longer_.above(0) : 0;
      sum.add(shorter_.mass[j] * (longer_.at(verb, x - shift, count) + moved));
    }
  }
  return sum.value();
}

std::optional<double> PairedAtoms::heaviest_between(double low, double high) const {
  const auto& [at, mass] = longer_.points();
  std::optional<double> found;
  double heaviest = 0;
  size_t count = at.size();
  for (size_t j = 0; j < shorter_.size(); ++j) {
    while (count > 0 && at[count - 1] + shorter_.at[j] > high) --count;
    for (size_t i = count; i > 0 && at[i - 1] + shorter_.at[j] > low; --i) {
      if (shorter_.mass[j] * mass[i - 1] <= heaviest) continue;
      heaviest = shorter_.mass[j] * mass[i - 1];
      found = at[i - 1] + shorter_.at[j];
    }
  }
  return found;
}

PointMasses heavy_listed_atoms(const Part& total, size_t most_pairs, double end) {
  return Lister(most_pairs, false, end).atoms(total);
}

std::optional<AtomList> all_listed_atoms(const Part& total, size_t most_pairs, double end) {
  Lister lister(most_pairs, true, end);
  PointMasses all = lister.atoms(total);
  if (lister.failed() || all.size() > most_pairs) return std::nullopt;
  return AtomList{std::move(all), missing_mass(total, lister)};
}

}  // namespace actuarium
// NOLINTEND(misc-no-recursion)
