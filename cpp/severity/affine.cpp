// Each question about factor X + shift is one about X. Its transform is e^(-s shift) times that of X at
// factor s.
#include "severity/affine.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

class Affine final : public Law {
 public:
  Affine(LawPtr base, double factor, double shift) : base_(std::move(base)), factor_(factor), shift_(shift) {
    const Traits& own = base_->traits();
    traits_ = {.lower = outer(own.lower),
               .upper = outer(own.upper),
               .first_positive = outer(own.first_positive),
               .log_zero = own.log_zero,
               .log_atoms = own.log_atoms,
               .discrete = own.discrete,
               .unit = factor * own.unit,
               .declared_lattice = own.declared_lattice,
               .exponentials = own.exponentials && shift == 0,
               .smooth = own.smooth && shift == 0,
               .mode = outer(own.mode),
               .mgf_limit = own.mgf_limit / factor,
               .tail_index = own.tail_index,
               .claims = own.claims,
               .total = own.total,
               .layered = own.layered,
               .tolerance = own.tolerance,
               .inherited_error = own.inherited_error};
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
  }

  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override {
    const double size = is_partial_mean(verb) ? factor_ : verb == Verb::pdf ? 1 / factor_ : 1;
    const double offset = verb == Verb::limited_mean ? shift_ : verb == Verb::logpdf ? -std::log(factor_) : 0;
    std::vector<double> moved(x.size());
    for (size_t i = 0; i < x.size(); ++i) moved[i] = inner(x[i]);
    base_->evaluate_to({goal.enough, goal.aim, goal.negligible / size}, verb, moved, out, error);
    for (size_t i = 0; i < x.size(); ++i) {
      out[i] = verb == Verb::limited_mean && x[i] <= traits_.lower ? x[i] : size * out[i] + offset;
      error[i] *= size;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    Cumulants result = base_->cumulants(order);
    for (int k = 1; k <= order; ++k) result[k] = weighted(result[k], std::pow(factor_, k));
    result[1] += shift_;
    return result;
  }
  [[nodiscard]] Estimate raw_moment(int order) const override {
    if (shift_ > 0) return Law::raw_moment(order);
    const auto [value, error] = base_->raw_moment(order);
    return {std::pow(factor_, order) * value, weighted(error, std::pow(factor_, order))};
  }
  [[nodiscard]] std::optional<Estimate> expectation(double tolerance, const std::function<double(double)>& g,
                                                    double end) const override {
    return base_->expectation(tolerance, [&](double x) { return g(outer(x)); }, inner(end));
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override { return outer(base_->quantile(level)); }
  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const override {
    return outer(base_->quantile_to(tolerance, level));
  }
  [[nodiscard]] Risk risk(const Level& level) const override {
    const Risk found = base_->risk(level);
    return {outer(found.value_at_risk), outer(found.tvar)};
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return outer(base_->rough_quantile(level));
  }
  [[nodiscard]] double draw(Random& random) const override { return outer(base_->draw(random)); }
  [[nodiscard]] double atom_near(double x) const override {
    const double atom = base_->atom_near(inner(x));
    return atom == inner(x) && atom < base_->traits().upper ? x : outer(atom);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    Spectrum spectrum = base_->log_transform(inner(contour));
    if (shift_ > 0) spectrum.add_multiple_of_s(contour, -shift_);
    return spectrum;
  }
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override {
    return shift_ > 0 ? log_transform(contour) : base_->log_positive_transform(inner(contour));
  }
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    if (!traits_.discrete) return Law::singular_part(budget);
    PairBudget own{budget.each, budget.left, budget.end / factor_};
    PointMasses atoms = base_->singular_part(own).atoms;
    for (double& at : atoms.at) at *= factor_;
    return {std::move(atoms), {}};
  }
  // A shift makes claims more alike, which the defaults allow for.
  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    if (shift_ > 0) return Law::first_secondary_peak(beyond);
    return std::max(base_->first_secondary_peak(beyond * factor_) / factor_, beyond);
  }
  [[nodiscard]] double log_modulus_bound(const Band& band) const override {
    return base_->log_modulus_bound(
               {band.damping * factor_, band.from * factor_, band.to * factor_, band.scan_to * factor_}) -
           band.damping * shift_;
  }
  [[nodiscard]] double smooth_above(double beyond) const override {
    return outer(base_->smooth_above(beyond * factor_));
  }
  [[nodiscard]] std::vector<double> kinks() const override { return outer(base_->kinks()); }
  [[nodiscard]] std::vector<double> turning_points() const override { return outer(base_->turning_points()); }
  [[nodiscard]] TableCost table_cost() const override { return base_->table_cost(); }
  [[nodiscard]] Table tabulate() const override { return base_->tabulate(); }

 private:
  [[nodiscard]] double outer(double x) const { return factor_ * x + shift_; }
  [[nodiscard]] Estimate outer(const Estimate& x) const { return {outer(x.value), factor_ * x.error}; }
  [[nodiscard]] std::vector<double> outer(std::vector<double> points) const {
    for (double& x : points) x = outer(x);
    return points;
  }
  // Rounding must move no point across an end of the support, nor off an atom there.
  [[nodiscard]] double inner(double x) const {
    const Traits& own = base_->traits();
    const double plain = (x - shift_) / factor_;
    if (x < traits_.lower || x > snapped_up(traits_.upper)) return plain;
    if (x == traits_.lower) return own.lower;
    return (own.has_positive_atoms() ? snapped_up(x) : x) >= traits_.upper
               ? own.upper
               : std::clamp(plain, own.lower, own.upper);
  }
  [[nodiscard]] Contour inner(const Contour& contour) const {
    return {contour.damping * factor_, contour.period / factor_, contour.count, contour.reach / factor_,
            contour.unit / factor_};
  }

  LawPtr base_;
  double factor_, shift_;
};

}  // namespace

LawPtr make_affine(LawPtr base, double factor, double shift) {
  return std::make_shared<Affine>(std::move(base), factor, shift);
}

}  // namespace actuarium
