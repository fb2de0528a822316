// A sum of independent parts, whose log transforms and cumulants add.
#include "aggregate/total.hpp"
#include "lattice/convolution.hpp"
#include "severity/mixture.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

class Sum final : public Total {
 public:
  Sum(std::vector<LawPtr> parts, double tolerance) : parts_(std::move(parts)) {
    double lower = 0, upper = 0, log_zero = 0, log_atoms = 0, claims = 0;
    for (const LawPtr& part : parts_) {
      lower += part->traits().lower;
      upper += part->traits().upper;
      log_zero += part->traits().log_zero;
      log_atoms += part->traits().log_atoms;
      claims += part->traits().claims;
    }
    const SharedTraits all = shared_traits(parts_);
    traits_ = {.lower = lower,
               .upper = upper,
               .first_positive = std::max(all.first_positive, lower),
               .log_zero = log_zero,
               .log_atoms = log_atoms,
               .discrete = all.discrete,
               .unit = all.unit,
               .declared_lattice = all.declared_lattice,
               .exponentials = false,
               .smooth = all.smooth,
               .mode = 0,
               .mgf_limit = all.mgf_limit,
               .tail_index = all.tail_index,
               .claims = claims,
               .total = true,
               .layered = all.layered,
               .tolerance = all.declared_lattice ? std::min(tolerance, exact_tolerance) : tolerance,
               .inherited_error = all.inherited_error};
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    std::array<Accumulator, highest_cumulant + 1> sums;
    std::array<double, highest_cumulant + 1> errors{}, sizes{};
    for (const LawPtr& part : parts_) {
      const Cumulants one = order == 1 ? part->first_cumulant() : part->cumulants(order);
      for (int k = 1; k <= order; ++k) {
        sums[k].add(one[k]);
        sizes[k] += std::abs(one[k]);
        errors[k] +=
            std::isinf(one[k]) && std::isfinite(one.error) ? 0 : weighted(one.error, std::abs(one[k]));
      }
    }
    Cumulants result{};
    for (int k = 1; k <= order; ++k) {
      result[k] = sums[k].value();
      result.error = std::max(result.error, relative_error(Verb::stop_loss, {sizes[k], errors[k]}));
    }
    return result;
  }

  [[nodiscard]] double draw(Random& random) const override {
    double sum = 0;
    for (const LawPtr& part : parts_) sum += part->draw(random);
    return on_lattice(sum);
  }

  [[nodiscard]] Structure structure() const override {
    return {.kind = Structure::Kind::sum, .parts = parts_};
  }

  // The parts' distances from their centres add in quadrature, which is exact for normal parts, and near the
  // largest of them for heavy tails. Below the centre the distance is taken on a log scale.
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    // With a heavier tail, the mean lies far above the bulk, and the median is the centre.
    constexpr double least_tail_index = 1.2;
    double centre = 0, spread = 0;
    for (const LawPtr& part : parts_) {
      const double middle =
          part->traits().tail_index > least_tail_index ? part->mean() : part->rough_quantile({0.5, 0.5});
      centre += middle;
      spread = std::hypot(spread, part->rough_quantile(level) - middle);
    }
    const double room = centre - traits_.lower;
    const double guess = level.upper() ? centre + spread : traits_.lower + room * std::exp(-spread / room);
    return std::isnan(guess) ? centre : std::clamp(guess, traits_.first_positive, traits_.upper);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return sum_over_parts(contour, [&](const Law& part) { return part.log_transform(contour); });
  }

  // Where the atom at 0 dominates, each part enters by the ratio of its positive part to its own atom.
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override {
    if (traits_.log_zero == -inf) return log_transform(contour);
    const double excess = log_transform(contour.real_point()).re[0] - traits_.log_zero;
    if (!(excess < log_beyond_rounding)) return log_transform(contour);
    const auto log_ratio = [&](const Law& part) {
      return std::move(part.log_positive_transform(contour).add(-part.traits().log_zero));
    };
    // If every ratio is under e^-100, two parts at once are negligible, and the ratios are scaled lest they
    // underflow. That is worth a look only if the excess is slight.
    constexpr double slight_excess = 1e-6, log_one_part_only = -100;
    double level = -inf;
    for (size_t i = 0; i < parts_.size() && excess < slight_excess; ++i) {
      level = std::max(level, parts_[i]->log_positive_transform(contour.real_point()).re[0] -
                                  parts_[i]->traits().log_zero);
    }
    const bool single = excess < slight_excess && level < log_one_part_only;
    Spectrum sum = sum_over_parts(contour, [&](const Law& part) {
      Spectrum ratio = log_ratio(part);
      ratio.add(single ? -level : 0).apply(ComplexMap::exp);
      return single ? ratio : std::move(ratio.apply(ComplexMap::log1p));
    });
    if (single) return std::move(sum.apply(ComplexMap::log).add(level + traits_.log_zero));
    return std::move(log_expm1(std::move(sum)).add(traits_.log_zero));
  }

  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    // Up to this many parts each have the whole budget. More share it, down to a least size.
    constexpr size_t parts_per_budget = 16, fewest_pairs = 64;
    SingularPart sum{{{0}, {1}}, {}};
    for (size_t i = 0; i < parts_.size() && (sum.atoms.size() > 0 || !sum.terms.empty()); ++i) {
      const size_t share =
          std::max<size_t>(budget.each / (1 + parts_.size() / parts_per_budget), fewest_pairs);
      PairBudget own{share, 4 * share};
      const SingularPart next = parts_[i]->singular_part(own);
      own.left = 8 * share;
      SingularPart both{convolve(sum.atoms, next.atoms, own), convolve(next.terms, sum.atoms, own)};
      both.append({{}, convolve(sum.terms, next.atoms, own)}, 1);
      sum = std::move(both);
    }
    return sum;
  }

  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    double first = inf;
    for (const LawPtr& part : parts_) first = std::min(first, part->first_secondary_peak(beyond));
    return first;
  }

  [[nodiscard]] double smooth_above(double beyond) const override {
    double sum = 0;
    for (const LawPtr& part : parts_) sum += part->smooth_above(beyond);
    return sum;
  }

  [[nodiscard]] double log_modulus_bound(const Band& band) const override {
    double sum = 0;
    for (const LawPtr& part : parts_) sum += part->log_modulus_bound(band);
    return sum;
  }

  [[nodiscard]] LawPtr as_count_of(const LawPtr& amount, double tolerance) const override {
    std::vector<LawPtr> totals;
    totals.reserve(parts_.size());
    for (const LawPtr& part : parts_) totals.push_back(make_compound(part, amount, tolerance));
    return make_sum(totals, tolerance);
  }

  [[nodiscard]] Table tabulate() const override { return tabulate_range(0, parts_.size()); }

 private:
  // Partial sums have fixed bounds, so rounding does not depend on the threads.
  template <class Term>
  [[nodiscard]] Spectrum sum_over_parts(const Contour& contour, const Term& term) const {
    // A block must repay its thread. Each holds a spectrum, so those of over a megabyte have only two.
    constexpr size_t least_block = 16, usual_blocks = 32, large_spectrum = 65536;
    const size_t block =
        std::max(least_block, parts_.size() / (contour.count > large_spectrum ? 2 : usual_blocks) + 1);
    std::vector<Spectrum> sums((parts_.size() + block - 1) / block, Spectrum(contour.count));
    parallel_blocks(parts_.size(), block, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        sums[begin / block].add(term(*parts_[i]));
        checkpoint();
      }
    });
    for (size_t i = 1; i < sums.size(); ++i) sums[0].add(sums[i]);
    return std::move(sums[0]);
  }

  [[nodiscard]] Table tabulate_range(size_t begin, size_t end) const {  // NOLINT(misc-no-recursion)
    if (end - begin == 1) return table_on(*parts_[begin], traits_.unit);
    const size_t middle = (begin + end) / 2;
    const double share = static_cast<double>(end - begin) / static_cast<double>(parts_.size());
    return convolve(tabulate_range(begin, middle), tabulate_range(middle, end),
                    convolution_tolerance * share * share / 2);
  }

  [[nodiscard]] TableCost count_table_cost() const override {
    TableCost sum{0, 1, 0};
    for (const LawPtr& part : parts_) {
      const TableCost one = part->table_cost();
      const double cells = one.cells * part->traits().unit / traits_.unit;
      sum = {sum.cells + cells, std::min(sum.filled * one.filled, sum.cells + cells),
             sum.work + one.work + std::min(sum.filled * cells, one.filled * sum.cells) +
                 work_per_table_cell * cells};
    }
    return sum;
  }

  [[nodiscard]] const ShiftedRest* shifted_rest() const override {
    if (!traits_.has_positive_atoms()) return nullptr;
    const auto& found = shifted_.get([&] { return ShiftedRest::of(parts_, traits_.tolerance); });
    return found ? &*found : nullptr;
  }

  [[nodiscard]] const OpenedSum* opened_sum() const override {
    if (!traits_.layered) return nullptr;
    return opened_.get([&] { return std::make_unique<OpenedSum>(parts_, traits_.tolerance); }).get();
  }

  // One part starts its continuous range while all the others are at their lowest.
  [[nodiscard]] double log_at_start(Verb verb) const override {
    double all_lowest = 0, one_started = -inf;
    const auto times = [](double a, double b) { return a == -inf || b == -inf ? -inf : a + b; };
    for (const LawPtr& part : parts_) {
      const double lower = part->traits().lower, lowest = part->value(Verb::logpmf, lower);
      const double started = part->value(verb, lower + (traits_.first_positive - traits_.lower));
      one_started = log_add(times(one_started, lowest), times(all_lowest, started));
      all_lowest += lowest;
    }
    return verb == Verb::logpmf && traits_.lower > 0 ? all_lowest : one_started;
  }

  std::vector<LawPtr> parts_;
  Lazy<std::optional<ShiftedRest>> shifted_;
  Lazy<std::unique_ptr<OpenedSum>> opened_;
};

}  // namespace

LawPtr make_sum(std::span<const LawPtr> parts, double tolerance) {
  std::vector<LawPtr> kept;
  std::ranges::copy_if(parts, std::back_inserter(kept),
                       [](const LawPtr& part) { return part->traits().upper > 0; });
  if (kept.size() == 1) return kept[0];
  const auto sum = std::make_shared<Sum>(std::move(kept), tolerance);
  return sum->traits().lower == sum->traits().upper ? make_constant(sum->traits().lower) : sum;
}

}  // namespace actuarium
