// A year is the number of claims of each kind. Those of one line are multinomial: with n in all, and k_i of
// the kind whose chance is p_i, their probability is P(N = n) n! times the product of p_i^k_i / k_i!. The
// kinds are chosen in turn, and a branch is left once all its years together are negligible.
#include "reinsurance/listed_years.hpp"

#include "law/atoms.hpp"

namespace actuarium {
namespace {

// The factorials of more claims would overflow. So many steps take a tenth of a second.
constexpr size_t most_listed_claims = 150, most_kinds = 64, most_listing_steps = 8000000;
// A million such branches stay below the tolerance of any promised probability.
constexpr double negligible_branch = 1e-17;

struct ClaimKind {
  std::vector<double> parts;  // of each sum
  double chance;
  bool starts_line = false;
  // By the line's number of claims so far: the chance of that many and any others that are of this kind or
  // later, or of later ones only, over the product for the kinds so far.
  std::vector<double> from_here{}, from_next{};
};

// False if the line has too many kinds or claims.
bool add_kinds(const Line& line, std::span<const Ramp> ramps, std::vector<ClaimKind>& kinds) {
  const auto atoms = std::dynamic_pointer_cast<const Atoms>(as_atoms_if_quick(line.claim));
  if (!atoms) return false;
  std::map<std::vector<double>, double> alike;
  for (size_t i = 0; i < atoms->points().size(); ++i) {
    std::vector<double> parts;
    for (const Ramp& ramp : ramps) parts.push_back(ramp(atoms->points().at[i]));
    alike[parts] += atoms->points().mass[i];
    if (kinds.size() + alike.size() > most_kinds) return false;
  }
  const auto nothing_paid = alike.extract(std::vector<double>(ramps.size()));
  double idle = nothing_paid ? nothing_paid.mapped() : 0, paying = 0;
  for (const auto& [parts, chance] : alike) paying += chance;
  if (alike.empty()) return true;
  LawPtr count = line.count;
  double scale = 1;
  if (const auto* family = dynamic_cast<const Count*>(count.get())) {
    count = family->thinned(std::min(paying, 1.0), std::exchange(idle, 0));
    scale = 1 / paying;
  }
  if (count->value(Verb::sf, most_listed_claims) > negligible_branch) return false;

  std::vector<double> weights(most_listed_claims + 1);
  for (double n = 0, factorial = 1; n <= most_listed_claims; factorial *= ++n)
    weights[static_cast<size_t>(n)] = count->value(Verb::pmf, n) * factorial;
  const auto with_any_of = [&](double chance) {
    for (size_t n = 0; n < weights.size(); ++n) {
      double term = 1;
      for (size_t k = 1; n + k < weights.size(); ++k)
        weights[n] += weights[n + k] * (term *= chance / static_cast<double>(k));
    }
    return weights;
  };
  with_any_of(idle);
  std::vector<ClaimKind> own;
  own.reserve(alike.size());
  for (const auto& [parts, chance] : alike) own.push_back({parts, scale * chance});
  // The rare kinds branch least, and come first.
  std::ranges::stable_sort(own, std::greater(), &ClaimKind::chance);
  for (ClaimKind& kind : own) {
    kind.from_next = weights;
    kind.from_here = with_any_of(kind.chance);
  }
  own.back().starts_line = true;
  kinds.insert(kinds.end(), own.rbegin(), own.rend());
  return true;
}

class YearLister {
 public:
  using Value = std::function<double(std::span<const double>)>;

  YearLister(std::vector<ClaimKind> kinds, size_t sums, Value value)
      : kinds_(std::move(kinds)),
        sums_(kinds_.size() + 1, std::vector<double>(sums)),
        value_(std::move(value)) {}

  std::optional<PointMasses> years() && {
    return branch(0, 0, 1, 1) ? std::optional(std::move(years_)) : std::nullopt;
  }

 private:
  // `product` is that for the kinds so far, and `chance` that of the whole branch.
  bool branch(size_t depth, size_t claims, double product, double chance) {  // NOLINT(misc-no-recursion)
    if (depth == kinds_.size()) {
      years_.at.push_back(value_(sums_[depth]));
      years_.mass.push_back(chance);
      return true;
    }
    const ClaimKind& kind = kinds_[depth];
    if (kind.starts_line) {
      claims = 0;
      product = chance;
    }
    for (size_t k = 0; claims + k <= most_listed_claims; product *= kind.chance / static_cast<double>(++k)) {
      // This bounds the chance of k or more.
      if (product * kind.from_here[claims + k] < negligible_branch) break;
      if (++steps_ > most_listing_steps) return false;
      const double own = product * kind.from_next[claims + k];
      for (size_t j = 0; j < kind.parts.size(); ++j)
        sums_[depth + 1][j] = sums_[depth][j] + static_cast<double>(k) * kind.parts[j];
      if (own >= negligible_branch && !branch(depth + 1, claims + k, product, own)) return false;
    }
    return true;
  }

  std::vector<ClaimKind> kinds_;
  std::vector<std::vector<double>> sums_;  // at each depth
  Value value_;
  PointMasses years_;
  size_t steps_ = 0;
};

// Atoms that lack a slight mass, which may lie anywhere.
class ListedYears final : public PointwiseLaw {
 public:
  ListedYears(PointMasses years, double upper, double tolerance)
      : lost_(std::abs(1 - years.total()) + 16 * epsilon),
        atoms_(make_atoms(std::move(years))),
        last_(atoms_->traits().upper) {
    traits_ = atoms_->traits();
    traits_.upper = std::max(upper, last_);
    traits_.unit = 0;
    traits_.total = traits_.layered = true;
    traits_.tolerance = tolerance;
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    Cumulants own = atoms_->cumulants(order);
    own.error =
        own.variance() > 0 && order > 1 ? lost_ * std::pow(last_ / 2 / std::sqrt(own.variance()), 2) : lost_;
    return own;
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    if (level.tail() == 0) return {level.upper() ? traits_.upper : traits_.lower};
    const double x = atoms_->quantile(level).value;
    return {x, level.tail() * traits_.tolerance > lost_ || x == traits_.upper ? 0 : inf};
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return atoms_->quantile(level).value;
  }
  [[nodiscard]] double atom_near(double x) const override { return atoms_->atom_near(x); }
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    return atoms_->singular_part(budget);
  }
  [[nodiscard]] std::vector<double> kinks() const override { return atoms_->kinks(); }
  [[nodiscard]] std::optional<Estimate> expectation(double /*tolerance*/,
                                                    const std::function<double(double)>& g,
                                                    double end) const override {
    const PointMasses& points = dynamic_cast<const Atoms&>(*atoms_).points();
    Accumulator sum;
    for (size_t i = 0; i < points.size(); ++i) sum.add(points.mass[i] * g(std::min(points.at[i], end)));
    return Estimate{sum.value(), lost_ * std::abs(g(std::min(last_, end)) - sum.value())};
  }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    Spectrum log = atoms_->log_transform(contour);
    log.noise += lost_ * std::exp(std::max(-contour.damping * last_, 0.0) - log.re[0]);
    return log;
  }

 private:
  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const double value = atoms_->value(verb, x);
    if (plain(verb) == Verb::pmf && value == nothing(verb) && x < last_) return {value};
    if (is_partial_mean(verb)) return {value, lost_ * (verb == Verb::stop_loss ? last_ : x)};
    return {value, is_log(verb) ? lost_ * std::exp(-value) : lost_};
  }

  double lost_;
  LawPtr atoms_;
  double last_;
};

}  // namespace

LawPtr make_listed_years(const Lines& lines, const YearlyAmount& first, const Ramp& later,
                         const YearlyAmount& second, double tolerance) {
  std::vector<Ramp> ramps;
  for (const YearlyAmount* amount : {&first, &second}) {
    ramps.push_back(amount->linear);
    for (const AnnualTerm& term : amount->terms) ramps.push_back(term.of_claim);
  }
  std::vector<ClaimKind> kinds;
  for (const Line& line : pooled(lines)) {
    if (!add_kinds(line, ramps, kinds)) return nullptr;
  }
  const auto value = [&](std::span<const double> sums) {
    return first.of_sums(sums) + later(second.of_sums(sums.subspan(1 + first.terms.size())));
  };
  std::optional<PointMasses> years = YearLister(std::move(kinds), ramps.size(), value).years();
  if (!years) return nullptr;
  return std::make_shared<ListedYears>(
      std::move(*years), range_of(lines, first)[1] + later(range_of(lines, second)[1]), tolerance);
}

}  // namespace actuarium
