// The largest claim M of a year: P(M <= x) is the product over the lines of pgf(F(x)), which is the chance
// that no claim is left when the count is thinned to those above x. Its density follows from the chance that
// just one is left, which is sf(x) pgf'(F(x)).
#include "aggregate/lines.hpp"
#include "law/atoms.hpp"
#include "law/quantile.hpp"
#include "severity/mixture.hpp"

namespace actuarium {
namespace {

// The log of a count's pgf at 1 - above, and its derivative.
struct NoneAbove {
  double log, slope;
};

NoneAbove none_above(const Part& count, double below, double above, bool with_slope) {
  if (above == 0) return {0, count.count->mean()};
  if (count.closed_count != nullptr) {
    const Count::Ptr left = count.closed_count->thinned(above, below);
    const double log = left->traits().log_zero;
    // So few are left that the first term of the pgf's series is all.
    if (!with_slope || above < least_probability) return {log, count.count->mean()};
    return {log, std::exp(left->value(Verb::logpmf, 1) - log) / above};
  }
  const double log_below = log_probability(below, above);
  const auto fewest = static_cast<double>(count.count_masses.first);
  Accumulator none, some, slope;
  for (double n = fewest; const double mass : count.count_masses.mass) {
    const double power = std::exp(weighted(n - fewest, log_below));
    none.add(mass * power);
    some.add(-mass * std::expm1(weighted(n, log_below)));
    if (n > 0) slope.add(mass * n * std::exp(weighted(n - fewest - 1, log_below)));
    ++n;
  }
  return {
      some.value() < 0.5 ? std::log1p(-some.value()) : std::log(none.value()) + weighted(fewest, log_below),
      slope.value() / none.value()};
}

// From the top down, each atom lowers the log of one line's factor.
LawPtr largest_of_atoms(const Lines& lines, const std::vector<Part>& counts) {
  std::vector<std::pair<double, double>> falls;
  Untruncated whole{.upper = 0};
  for (size_t i = 0; i < lines.size(); ++i) {
    const CumulativeMasses claims(dynamic_cast<const Atoms&>(*lines[i].claim).points());
    const size_t zeros = claims.points().count_to(0);
    double log = 0;
    for (size_t left = claims.points().size(); left > zeros && log > -inf; --left) {
      const size_t j = left - 1;
      const double next = none_above(counts[i], claims.below(j), std::min(claims.above(j), 1.0), false).log;
      falls.emplace_back(claims.points().at[j], std::min(next - log, 0.0));
      log = next;
    }
    const Traits& own = lines[i].claim->traits();
    whole = {std::max(whole.upper, own.upper), std::min(whole.mgf_limit, own.mgf_limit),
             std::max(whole.inherited_error, own.inherited_error)};
  }
  std::ranges::sort(falls, std::greater());
  PointMasses points;
  Accumulator log;
  for (const auto& [at, fall] : falls) {
    points.append({{at}, {-std::exp(log.value()) * std::expm1(fall)}}, 1);
    log.add(fall);
  }
  points.append({{0}, {std::exp(log.value())}}, 1);
  return make_atoms(std::move(points), false, whole);
}

class Largest final : public Law {
 public:
  Largest(Lines lines, std::vector<Part> counts) : lines_(std::move(lines)), counts_(std::move(counts)) {
    std::vector<LawPtr> claims;
    double lower = 0, upper = 0;
    bool positive_atoms = false;
    for (const auto& [count, claim] : lines_) {
      claims.push_back(claim);
      lower = std::max(lower, count->traits().lower > 0 ? claim->traits().lower : 0);
      upper = std::max(upper, claim->traits().upper);
      positive_atoms = positive_atoms || claim->traits().has_positive_atoms();
    }
    const SharedTraits all = shared_traits(claims);
    const double log_zero = log_below(std::array{0.0}, false)[0].log.value;
    traits_ = {.lower = lower,
               .upper = upper,
               .first_positive = std::max(all.first_positive, lower),
               .log_zero = log_zero,
               .log_atoms = all.discrete ? 0 : log_zero,
               .discrete = all.discrete,
               .unit = 0,
               .declared_lattice = false,
               .exponentials = false,
               .smooth = all.smooth,
               .mode = 0,
               .mgf_limit = all.mgf_limit,
               .tail_index = all.tail_index,
               .claims = -std::expm1(log_zero),
               .total = all.total,
               .layered = all.layered,
               .tolerance = std::max(all.tolerance, exact_tolerance),
               .inherited_error = all.inherited_error};
    if (log_zero > -inf) atoms_ = {{0}, {std::exp(log_zero)}};
    if (positive_atoms) list_atoms();
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    const bool by_tails = !is_partial_mean(verb);
    const std::vector<Below> found = by_tails ? log_below(x, plain(verb) == Verb::pdf) : std::vector<Below>();
    for (size_t i = 0; i < x.size(); ++i) {
      const std::optional<Estimate> known = outside(verb, x[i]);
      const Estimate result = known      ? *known
                              : by_tails ? from(verb, x[i], found[i])
                                         : integrated_tail(verb, x[i]);
      out[i] = result.value;
      error[i] = result.error;
    }
  }

  // Each line alone, with a Poisson count.
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    const double hazard = -log_probability(level.below, level.above);
    double guess = traits_.first_positive;
    for (const auto& [count, claim] : lines_) {
      const double above = std::min(hazard / count->mean(), 0.9 * claim->traits().positive_mass());
      guess = std::max(guess, claim->rough_quantile(Level::from_above(std::max(above, least_probability))));
    }
    return guess;
  }

  [[nodiscard]] double atom_near(double x) const override { return atoms_.nearest_above(x); }

  [[nodiscard]] SingularPart singular_part(PairBudget& /*budget*/) const override {
    return {atoms_, {{{{0}, {1}}, shared_from_this(), atoms_}}};
  }

  [[nodiscard]] std::vector<double> kinks() const override {
    std::vector<double> all = atoms_.at;
    for (const Line& line : lines_) add_kinks(*line.claim, all);
    return all;
  }

  [[nodiscard]] std::vector<double> turning_points() const override { return {}; }

 private:
  struct Below {
    Estimate log, slope;  // log P(M <= x), and its derivative
  };

  static void add_kinks(const Law& law, std::vector<double>& all) {  // NOLINT(misc-no-recursion)
    const std::vector<double> own = law.kinks();
    all.insert(all.end(), own.begin(), own.end());
    if (const auto* mixture = dynamic_cast<const Mixture*>(&law)) {
      for (const LawPtr& part : mixture->parts()) add_kinks(*part, all);
    }
  }

  [[nodiscard]] std::vector<Below> log_below(std::span<const double> x, bool with_slope) const {
    std::vector<Below> sums(x.size());
    const auto of = [&](const Law& claim, Verb verb) {
      std::array<std::vector<double>, 2> found{std::vector<double>(x.size()), std::vector<double>(x.size())};
      if (verb != Verb::pdf || with_slope) claim.evaluate(verb, x, found[0], found[1]);
      return found;
    };
    for (size_t k = 0; k < lines_.size(); ++k) {
      const auto [above, above_error] = of(*lines_[k].claim, Verb::sf);
      const auto [below, below_error] = of(*lines_[k].claim, Verb::cdf);
      const auto [density, density_error] = of(*lines_[k].claim, Verb::pdf);
      for (size_t i = 0; i < x.size(); ++i) {
        const double error = above[i] < below[i] ? above_error[i] : below_error[i];
        const auto [log, slope] = none_above(counts_[k], below[i], above[i], with_slope || error > 0);
        sums[i].log = {sums[i].log.value + log,
                       sums[i].log.error + (log > -inf ? weighted(slope, error) : 0)};
        sums[i].slope.value += weighted(slope, density[i]);
        sums[i].slope.error += weighted(slope, density_error[i]);
      }
      checkpoint();
    }
    return sums;
  }

  [[nodiscard]] Estimate from(Verb verb, double x, const Below& found) const {
    const auto [log, log_error] = found.log;
    const double below = std::exp(log);
    if (verb == Verb::logcdf) return found.log;
    if (verb == Verb::logsf && log > -least_probability) return {log_of_far_tail(x)};
    Estimate result{plain(verb) == Verb::sf ? -std::expm1(log) : below, below * log_error};
    if (plain(verb) == Verb::pmf) result = {atoms_.mass_at(x)};
    if (plain(verb) == Verb::pdf && log > -inf)
      result = {below * found.slope.value,
                below * (found.slope.error + weighted(found.slope.value, log_error))};
    if (!is_log(verb)) return result;
    return {verb == Verb::logsf ? log_complement(log) : std::log(result.value),
            weighted(result.error, 1 / result.value)};
  }

  // There the sf is the expected number of claims above x.
  [[nodiscard]] double log_of_far_tail(double x) const {
    double log = -inf;
    for (const auto& [count, claim] : lines_)
      log = log_add(log, std::log(count->mean()) + claim->value(Verb::logsf, x));
    return log;
  }

  // An atom's mass is the fall of each line's factor there.
  void list_atoms() {
    constexpr size_t most_atoms = size_t{1} << 20U;
    PointMasses places;
    for (const Line& line : lines_) {
      PairBudget budget{most_atoms, most_atoms};
      places.append(line.claim->singular_part(budget).atoms.without_zero(), 1);
    }
    places.tidy();
    const std::vector<Below> found = log_below(places.at, false);
    for (size_t i = 0; i < places.size(); ++i) {
      double fall = 0;
      for (size_t k = 0; k < lines_.size(); ++k) {
        const Law& claim = *lines_[k].claim;
        const double x = places.at[i], mass = claim.value(Verb::pmf, x);
        const double below = claim.value(Verb::cdf, x), above = claim.value(Verb::sf, x);
        if (mass > 0) {
          fall +=
              none_above(counts_[k], std::max(below - mass, 0.0), std::min(above + mass, 1.0), false).log -
              none_above(counts_[k], below, above, false).log;
        }
      }
      const double log = found[i].log.value;
      if (log > -inf) atoms_.append({{places.at[i]}, {-std::exp(log) * std::expm1(fall)}}, 1);
    }
    atoms_.tidy();
    if (!traits_.discrete) traits_.log_atoms = std::log(atoms_.total());
  }

  Lines lines_;
  std::vector<Part> counts_;
  PointMasses atoms_;
};

}  // namespace

LawPtr make_largest(const Lines& lines) {
  Lines kept = pooled(lines);
  if (kept.empty()) return make_constant(0);
  std::vector<Part> counts;
  for (Line& line : kept) {
    counts.push_back(count_part(line.count));
    line.claim = as_atoms_if_quick(line.claim);
  }
  if (std::ranges::all_of(
          kept, [](const Line& line) { return dynamic_cast<const Atoms*>(line.claim.get()) != nullptr; }))
    return largest_of_atoms(kept, counts);
  return std::make_shared<Largest>(std::move(kept), std::move(counts));
}

}  // namespace actuarium
