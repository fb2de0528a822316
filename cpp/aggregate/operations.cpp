// Each operation is passed down to the parts of a law where it can be, so that its result keeps their routes:
// a scaled total is the total of scaled claims, and a truncated mixture is a mixture of truncated parts.
#include "aggregate/operations.hpp"

#include <stdexcept>

#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "severity/affine.hpp"
#include "severity/layer.hpp"
#include "severity/mixture.hpp"
#include "support/batch.hpp"

namespace actuarium {
namespace {

template <class Change>
std::vector<LawPtr> each_changed(const std::vector<LawPtr>& parts, const Change& change) {
  std::vector<LawPtr> changed(parts.size());
  std::ranges::transform(parts, changed.begin(), change);
  return changed;
}

LawPtr moved_atoms(const Atoms& atoms, double factor, double shift) {
  const Traits& own = atoms.traits();
  PointMasses points = atoms.points();
  for (double& at : points.at) at = factor * at + shift;
  const Untruncated whole{factor * own.upper + shift, own.mgf_limit / factor, own.inherited_error};
  if (shift > 0) return make_atoms(std::move(points), own.declared_lattice, whole);
  return std::make_shared<Atoms>(std::move(points), factor * own.unit, own.declared_lattice, whole);
}

Conditioned atoms_between(const PointMasses& points, const Traits& own, double low, double high) {
  PointMasses kept = points.slice(points.count_to(low), points.count_to(high));
  if (kept.size() == 0) return {};
  const double chance = kept.total();
  const bool goes_on = high == inf && own.upper == inf;
  const Untruncated whole{goes_on ? inf : kept.at.back(), own.mgf_limit, own.inherited_error};
  return {make_atoms(std::move(kept), own.declared_lattice, whole), std::log(chance)};
}

// The masses in the window, from their logs, since all of them may underflow. Above 0 they have one mode.
std::optional<Conditioned> counts_between(const Count& count, double low, double high) {
  const Traits& own = count.traits();
  const double first = std::max(low < 0 ? 0 : cell_of(low, 1) + 1, own.first_positive);
  const double last = high < own.upper ? cell_of(high, 1) : own.upper;
  PointMasses points;
  double level = low < 0 ? own.log_zero : -inf;
  if (low < 0) points = {{0}, {level}};
  const double centre = std::min(std::max(std::round(count.mean()), first), last);
  for (const double step : {-1.0, 1.0}) {
    double peak = -inf;
    for (double k = centre + std::max(step, 0.0); k >= first && k <= last; k += step) {
      const double log = count.log_mass(k);
      peak = std::max(peak, log);
      if (log < peak + log_underflow) break;
      if (static_cast<double>(points.size()) > most_table_cells / 4) return std::nullopt;
      points.at.push_back(k);
      points.mass.push_back(log);
    }
    level = std::max(level, peak);
  }
  if (level == -inf) return Conditioned{};
  for (double& mass : points.mass) mass = std::exp(mass - level);
  const double log_chance = level + std::log(points.total());
  return Conditioned{make_atoms(std::move(points), true, Untruncated{last, last < inf ? inf : own.mgf_limit}),
                     log_chance};
}

// Both parts reach the threshold, where the density is the body's alone.
class Splice final : public Mixture {
 public:
  Splice(const Mixture& plain, double threshold)
      : Mixture(plain.weights(), plain.parts()), threshold_(threshold) {}

  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override {
    std::vector<double> moved(plain(verb) == Verb::pdf ? x.size() : 0);
    for (size_t i = 0; i < moved.size(); ++i)
      moved[i] = std::abs(x[i] - threshold_) <= snap * threshold_ ? threshold_ * (1 - 2 * snap) : x[i];
    Mixture::evaluate_to(goal, verb, moved.empty() ? x : moved, out, error);
  }

 private:
  double threshold_;
};

// The parts' chances may all underflow.
Conditioned mixture_of(std::vector<double> log_weights, const std::vector<LawPtr>& parts) {
  if (parts.empty()) return {};
  const double level = std::ranges::max(log_weights);
  for (double& weight : log_weights) weight = std::exp(weight - level);
  return {make_mixed_total(log_weights, parts), level + std::log(accurate_sum(log_weights))};
}

LawPtr required(const Conditioned& part, const std::string& what) {
  if (!part.law) throw std::invalid_argument(what);
  return part.law;
}

}  // namespace

// The law keeps the arrays that it reads.
LawPtr scaled_risks(const std::vector<AlikeRisks>& risks, double factor, double tolerance) {
  struct Owner {
    std::vector<double> q, amounts, copies;
    LawPtr law;
  };
  const auto owner = std::make_shared<Owner>();
  for (const auto& [amount, q, copies] : risks) {
    owner->q.push_back(q);
    owner->amounts.push_back(factor * amount);
    owner->copies.push_back(copies);
  }
  owner->law = make_individual(owner->q, owner->amounts, owner->copies, tolerance);
  return {owner, owner->law.get()};
}

Conditioned given_between(const LawPtr& base, double low, double high) {  // NOLINT(misc-no-recursion)
  const Traits& own = base->traits();
  if (snapped_up(high) >= own.upper) high = inf;
  const bool keeps_start =
      low < own.lower * (1 - snap) || (low == own.lower && base->value(Verb::logpmf, low) == -inf);
  if (keeps_start && high >= own.upper) return {base, 0};
  if (snapped_up(low) >= own.upper || snapped_up(high) < own.lower) return {};
  if (const auto* atoms = dynamic_cast<const Atoms*>(base.get()))
    return atoms_between(atoms->points(), own, low, high);
  if (const auto* mixture = dynamic_cast<const Mixture*>(base.get())) {
    std::vector<double> log_weights;
    std::vector<LawPtr> parts;
    for (size_t i = 0; i < mixture->parts().size(); ++i) {
      Conditioned part = given_between(mixture->parts()[i], low, high);
      if (!part.law) continue;
      log_weights.push_back(std::log(mixture->weights()[i]) + part.log_chance);
      parts.push_back(std::move(part.law));
    }
    return mixture_of(std::move(log_weights), parts);
  }
  if (const auto count = std::dynamic_pointer_cast<const Count>(base)) {
    if (snapped_up(low) < 1 && high == inf)
      return {with_mass_at_zero(count, 0, 1), log_complement(own.log_zero)};
    if (const auto listed = counts_between(*count, low, high)) return *listed;
  }
  if (own.unit > 0 && base->table_cost().affordable() &&
      (own.declared_lattice || base->table_cost().work < quick_table)) {
    // Further out, masses that matter may have underflowed.
    constexpr double log_least_tabled = -16;
    Conditioned tabled =
        atoms_between(make_lattice(base->tabulate(), own.unit, false)->points(), own, low, high);
    if (tabled.log_chance > log_least_tabled) return tabled;
  }
  if (high < own.first_positive * (1 - snap) || high == 0)
    return low < 0 && own.log_zero > -inf ? Conditioned{make_constant(0), own.log_zero} : Conditioned{};
  return truncate_whole(base, low, high);
}

LawPtr make_scaled(const LawPtr& base, double factor) {  // NOLINT(misc-no-recursion)
  using Kind = Structure::Kind;
  if (factor == 1 || base->traits().upper == 0) return base;
  if (factor == 0) return make_constant(0);
  if (const auto* atoms = dynamic_cast<const Atoms*>(base.get())) return moved_atoms(*atoms, factor, 0);
  const Structure structure = base->structure();
  const double tolerance = base->traits().tolerance;
  const auto parts =
      each_changed(structure.parts, [&](const LawPtr& part) { return make_scaled(part, factor); });
  switch (structure.kind) {
    case Kind::mixture:
      return make_mixed_total(structure.weights, parts);
    case Kind::sum:
      return make_sum(parts, tolerance);
    case Kind::compound:
      return make_compound(structure.count, parts[0], tolerance);
    case Kind::layer:
      return make_layer(parts[0], factor * structure.attachment, factor * structure.limit);
    case Kind::risks:
      return scaled_risks(structure.risks, factor, tolerance);
    default:
      return make_affine(base, factor, 0);
  }
}

LawPtr make_shifted(const LawPtr& base, double shift) {  // NOLINT(misc-no-recursion)
  const Traits& own = base->traits();
  if (shift <= 0) {
    if (-shift > snapped_up(own.lower)) {
      throw std::invalid_argument("a shift of " + shown(shift) + " would take the least value, " +
                                  shown(own.lower) + ", below 0; layer() takes off a deductible");
    }
    return make_layer(base, std::min(-shift, own.lower), inf);
  }
  if (const auto* atoms = dynamic_cast<const Atoms*>(base.get())) return moved_atoms(*atoms, 1, shift);
  if (own.total || own.discrete)
    return make_sum(std::array{base, make_constant(shift)}, std::max(own.tolerance, exact_tolerance));
  if (const auto* mixture = dynamic_cast<const Mixture*>(base.get()))
    return mixture->mapped([&](const LawPtr& part) { return make_shifted(part, shift); });
  if (own.log_zero == -inf) return make_affine(base, 1, shift);
  const Conditioned positive = given_between(base, 0, inf);
  if (!positive.law) return make_constant(shift);
  return make_mixture(std::array{std::exp(own.log_zero), std::exp(positive.log_chance)},
                      std::array{make_constant(shift), make_shifted(positive.law, shift)});
}

LawPtr make_truncated(const LawPtr& base, double low, double high) {
  return required(given_between(base, low, high),
                  "there is no probability above " + shown(low) + " and up to " + shown(high));
}

LawPtr make_franchise(const LawPtr& base, double deductible) {
  const Conditioned paid = deductible == 0 ? Conditioned{base, 0} : given_between(base, deductible, inf);
  if (paid.law == base) return base;
  if (!paid.law || paid.log_chance < log_underflow) return make_constant(0);
  const double chance = std::exp(paid.log_chance);
  const double tolerance = base->traits().tolerance;
  const double unpaid =
      chance < 0.5 ? 1 - chance : base->estimate_to({tolerance, tolerance / 64}, Verb::cdf, deductible).value;
  return make_mixed_total(std::array{unpaid, chance}, std::array{make_constant(0), paid.law});
}

LawPtr make_splice(const LawPtr& body, const LawPtr& tail, double threshold, double tail_probability) {
  const auto part = [&](const LawPtr& whole, double weight, double low, double high, const char* lack) {
    return weight == 0 ? whole : required(given_between(whole, low, high), lack + shown(threshold));
  };
  LawPtr law = make_mixed_total(
      std::array{1 - tail_probability, tail_probability},
      std::array{
          part(body, 1 - tail_probability, -inf, threshold, "body has no probability up to the threshold "),
          part(tail, tail_probability, threshold, inf, "tail has no probability above the threshold ")});
  const auto* mixture = dynamic_cast<const Mixture*>(law.get());
  return mixture == nullptr || law->traits().total ? law : std::make_shared<Splice>(*mixture, threshold);
}

LawPtr make_zero_modified(const LawPtr& count, double zero) {
  // Below this, the mass at 0 is a hump of its own, which a total reads better apart.
  constexpr double log_remote_zero = -8;
  if (zero == 1) return make_constant(0);
  const auto family = std::dynamic_pointer_cast<const Count>(count);
  if (family && count->traits().log_zero > log_remote_zero && count->traits().upper > 0)
    return with_mass_at_zero(family, zero, 1 - zero);
  const LawPtr positive =
      required(given_between(count, 0, inf), "count is always 0, so it has no positive part");
  return make_mixed_total(std::array{zero, 1 - zero}, std::array{make_constant(0), positive});
}

}  // namespace actuarium
