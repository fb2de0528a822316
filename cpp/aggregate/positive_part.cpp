#include "aggregate/total.hpp"

namespace actuarium {
namespace {

class PositivePart final : public Total {
 public:
  explicit PositivePart(LawPtr whole) : whole_(std::move(whole)), mass_(whole_->traits().positive_mass()) {
    const Traits& own = whole_->traits();
    traits_ = {.lower = own.lower,
               .upper = own.upper,
               .first_positive = own.first_positive,
               .log_zero = -inf,
               .log_atoms = -inf,
               .discrete = false,
               .unit = 0,
               .declared_lattice = false,
               .exponentials = false,
               .smooth = own.smooth,
               .mode = own.mode,
               .mgf_limit = own.mgf_limit,
               .tail_index = own.tail_index,
               .claims = own.claims / mass_,
               .total = true,
               .layered = false,
               .tolerance = own.tolerance,
               .inherited_error = own.inherited_error};
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    Cumulants raw = moments_about(whole_->cumulants(order), 0);
    for (int k = 1; k <= highest_cumulant; ++k) raw[k] /= mass_;
    return from_raw_moments(raw);
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return whole_->rough_quantile(Level::from_above(level.above * mass_));
  }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    Spectrum spectrum = whole_->log_positive_transform(contour);
    spectrum.add(-std::log(mass_)).noise += epsilon * (1 - std::log(mass_));
    return spectrum;
  }
  [[nodiscard]] SingularPart singular_part(PairBudget& /*budget*/) const override { return {}; }
  [[nodiscard]] double first_secondary_peak(double /*beyond*/) const override { return inf; }

 private:
  [[nodiscard]] TableCost count_table_cost() const override { return no_table; }
  [[nodiscard]] double log_at_start(Verb verb) const override {
    return verb == Verb::logpdf ? whole_->value(verb, 0) - std::log(mass_) : -inf;
  }

  LawPtr whole_;
  double mass_;
};

}  // namespace

LawPtr make_positive_part(const LawPtr& whole) { return std::make_shared<PositivePart>(whole); }

}  // namespace actuarium
