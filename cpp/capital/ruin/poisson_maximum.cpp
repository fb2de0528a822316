// The formula of Pollaczek and Khinchine: under Poisson claims, the maximal loss is a total of a geometric
// number of ladder heights. Each further one comes with the probability of the loss ratio, and has the
// density sf(x) / mean of a claim.
#include "aggregate/total.hpp"
#include "capital/ruin/ruin.hpp"
#include "frequency/families.hpp"
#include "law/quantile.hpp"

namespace actuarium {
namespace {

void add_kinks(const Law& claim, std::vector<double>& points) {  // NOLINT(misc-no-recursion)
  const Structure structure = claim.structure();
  std::ranges::copy(claim.kinks(), std::back_inserter(points));
  for (size_t i = 0; i < structure.weights.size(); ++i) add_kinks(*structure.parts[i], points);
}

class LadderHeight final : public Law {
 public:
  LadderHeight(LawPtr claim, double error) : claim_(std::move(claim)), mean_(claim_->mean()) {
    const Traits& own = claim_->traits();
    traits_ = continuous_traits({.upper = own.upper,
                                 .mgf_limit = own.mgf_limit,
                                 .tail_index = own.tail_index - 1,
                                 .smooth = own.smooth && !own.has_positive_atoms(),
                                 .tolerance = own.tolerance,
                                 .inherited_error = std::max(own.inherited_error, error)});
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    const Verb own = plain(verb);
    const bool from_claim = own == Verb::pdf || own == Verb::cdf || own == Verb::sf;
    if (from_claim)
      claim_->evaluate(own == Verb::pdf   ? Verb::sf
                       : own == Verb::cdf ? Verb::limited_mean
                                          : Verb::stop_loss,
                       x, out, error);
    for (size_t i = 0; i < x.size(); ++i) {
      std::optional<Estimate> found = outside(verb, x[i]);
      if (!found && !from_claim) found = integrated_tail(verb, x[i]);
      if (!found && is_log(verb)) found = {std::log(out[i] / mean_), out[i] > 0 ? error[i] / out[i] : 0};
      const Estimate result = found.value_or(Estimate{out[i] / mean_, error[i] / mean_});
      out[i] = result.value;
      error[i] = result.error;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    Cumulants raw{};
    for (int k = 1; k <= order; ++k) {
      const Estimate moment = claim_->raw_moment(k + 1);
      raw[k] = moment.value / ((k + 1) * mean_);
      raw.error = std::max(raw.error, relative_error(Verb::stop_loss, moment));
    }
    return from_raw_moments(raw);
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    if (const auto known = quantile_at_end(traits_, level)) return *known;
    const double positive = claim_->traits().positive_mass();
    return find_quantile(*this, level, 0,
                         level.upper() ? claim_->rough_quantile(Level::from_above(level.above * positive))
                                       : level.below * mean_ / positive);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    if (contour.damping == 0) return Law::log_transform(contour);
    if (contour.damping < 0 && -contour.damping >= traits_.mgf_limit) return Spectrum(contour.count, inf);
    Spectrum sf = transform_of_sf(*claim_, contour);
    if (!(sf.re[0] < inf)) return Spectrum(contour.count, inf);
    sf.noise += 2 * epsilon * sf.re[0];
    return std::move(sf.scale(1 / mean_).apply(ComplexMap::log));
  }

  // The density falls all the way, but in steps wherever the claims have atoms.
  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    return claim_->first_secondary_peak(beyond);
  }
  [[nodiscard]] double smooth_above(double beyond) const override { return claim_->smooth_above(beyond); }
  [[nodiscard]] std::vector<double> kinks() const override {
    std::vector<double> points{0};
    add_kinks(*claim_, points);
    return points;
  }

 private:
  LawPtr claim_;
  double mean_;
};

}  // namespace

LawPtr make_poisson_maximum(const Surplus& surplus) {
  const double ratio = surplus.loss_ratio();
  return make_compound(make_negative_binomial(ratio / (1 - ratio), 1),
                       std::make_shared<LadderHeight>(surplus.claim, surplus.loading_error()),
                       surplus.tolerance);
}

}  // namespace actuarium
