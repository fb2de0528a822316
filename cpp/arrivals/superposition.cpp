// A train with the sf S and the rate r has the sf G = r E(X - t)+ for its first wait. The merged train's
// first wait has the sf prod G, and its intervals have that function's slope over the total rate.
#include "arrivals/superposition.hpp"

#include <stdexcept>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

class Superposition final : public Law {
 public:
  Superposition(std::vector<LawPtr> intervals, bool first_wait)
      : trains_(std::move(intervals)), first_wait_(first_wait) {
    ContinuousLaw merged{.tail_index = 0};
    for (const LawPtr& train : trains_) {
      const Traits& own = train->traits();
      if (own.log_atoms > -inf || std::isinf(train->mean()))
        throw std::invalid_argument("intervals must be continuous, with a finite mean");
      rate_ += 1 / train->mean();
      merged.upper = std::min(merged.upper, own.upper);
      merged.mgf_limit += own.mgf_limit;
      merged.tail_index += own.tail_index - 1;
      merged.tolerance = std::max(merged.tolerance, own.tolerance);
      merged.inherited_error = std::max(merged.inherited_error, own.inherited_error);
    }
    merged.tail_index += first_wait ? 0 : 1;
    traits_ = continuous_traits(merged);
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    std::vector<double> inside(x.size());
    std::ranges::transform(x, inside.begin(), [](double t) { return std::clamp(t, 0.0, 1e300); });
    // Every term is positive, so the sums of the trains' values plus their errors bound the result's error.
    std::vector<Sums> sums(x.size()), raised(x.size());
    std::array<std::vector<double>, 5> at, doubt;
    for (const LawPtr& train : trains_) {
      const std::array verbs{Verb::stop_loss, Verb::limited_mean, Verb::sf, Verb::cdf, Verb::pdf};
      for (size_t k = 0; k < verbs.size(); ++k) {
        at[k].resize(x.size());
        doubt[k].assign(x.size(), 0);
        if (verbs[k] != Verb::pdf || plain(verb) == Verb::pdf)
          train->evaluate(verbs[k], inside, at[k], doubt[k]);
      }
      const double rate = 1 / train->mean();
      for (size_t i = 0; i < x.size(); ++i) {
        const auto term = [&](size_t k) { return at[k][i] * rate; };
        const auto most = [&](size_t k) { return (at[k][i] + doubt[k][i]) * rate; };
        sums[i].merge({term(0), term(1), term(2), term(3), term(4), rate});
        raised[i].merge({most(0), most(1), most(2), most(3), most(4), rate});
      }
    }
    // A quadrature carries these errors by itself.
    const bool integrated = first_wait_ && (verb == Verb::stop_loss || verb == Verb::limited_mean);
    for (size_t i = 0; i < x.size(); ++i) {
      const std::optional<Estimate> known = outside(verb, x[i]);
      Estimate result = known ? *known : finish(verb, x[i], sums[i]);
      const double other = known || integrated ? result.value : finish(verb, x[i], raised[i]).value;
      if (other != result.value) result.error += std::abs(other - result.value);
      out[i] = result.value;
      error[i] = result.error;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    return order == 1 && !first_wait_ ? Cumulants({1 / rate_}) : Law::cumulants(order);
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return std::min(level.hazard() / rate_, traits_.upper / 2);
  }

 private:
  // G and its derivatives, each beside its shortfall from the value at 0, so that every sum is of positive
  // terms.
  struct Sums {
    double waiting = 1, begun = 0, slope = 0, slope_lost = 0, curvature = 0, rate = 0;

    void merge(const Sums& b) {
      *this = {waiting * b.waiting,
               begun + waiting * b.begun,
               slope * b.waiting + waiting * b.slope,
               slope_lost + slope * b.begun + b.slope_lost + b.slope * begun,
               weighted(curvature, b.waiting) + 2 * slope * b.slope + weighted(waiting, b.curvature),
               rate + b.rate};
    }
  };

  [[nodiscard]] Estimate finish(Verb verb, double t, const Sums& sums) const {
    if (verb == Verb::stop_loss || verb == Verb::limited_mean)
      return first_wait_ ? integrated_tail(verb, t)
                         : Estimate{(verb == Verb::stop_loss ? sums.waiting : sums.begun) / rate_};
    const double above = std::min(first_wait_ ? sums.waiting : sums.slope / rate_, 1.0),
                 below = std::min(first_wait_ ? sums.begun : sums.slope_lost / rate_, 1.0);
    const bool lower = plain(verb) == Verb::cdf, density = plain(verb) == Verb::pdf;
    const double value = density ? (first_wait_ ? sums.slope : sums.curvature / rate_)
                         : lower ? below
                                 : above;
    if (!is_log(verb)) return {value};
    return {density ? std::log(value) : log_probability(value, lower ? above : below),
            value < 1e-305 && !lower && t > 0 ? inf : 0};
  }

  std::vector<LawPtr> trains_;
  bool first_wait_;
  double rate_ = 0;
};

}  // namespace

LawPtr make_superposition(std::span<const LawPtr> intervals, bool first_wait) {
  return std::make_shared<Superposition>(std::vector(intervals.begin(), intervals.end()), first_wait);
}

}  // namespace actuarium
