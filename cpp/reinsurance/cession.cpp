#include "reinsurance/cession.hpp"

#include <stdexcept>

#include "reinsurance/joint/joint_law.hpp"
#include "reinsurance/listed_years.hpp"
#include "reinsurance/ramped.hpp"
#include "support/batch.hpp"

namespace actuarium {
namespace {

struct LayerTerms {
  double step, attachment, limit, share, deductible, cap;
};

// An amount in three shares: kept, ceded, and in the layers with aggregate terms, which split it by the year.
struct Shares {
  Ramp kept = Ramp::line(1), ceded{};
  std::vector<std::pair<LayerTerms, Ramp>> annual{};
  double last_step = 0;  // of the layers that are no quota share
};

Shares shares_under(std::span<const double> terms, bool with_aggregate_terms) {
  Shares shares;
  Ramp seen;
  for (size_t i = 0; i < terms.size(); i += terms_per_layer) {
    const LayerTerms layer{terms[i], terms[i + 1], terms[i + 2], terms[i + 3], terms[i + 4], terms[i + 5]};
    if (i == 0 || layer.step != terms[i - terms_per_layer]) seen = shares.kept;
    const Ramp in_layer = Ramp::layer(layer.attachment, layer.limit, 1).after(seen);
    shares.kept = shares.kept.plus(in_layer, -layer.share);
    if (with_aggregate_terms && (layer.deductible > 0 || layer.cap < inf)) {
      shares.annual.emplace_back(layer, in_layer);
    } else {
      shares.ceded = shares.ceded.plus(in_layer, layer.share);
    }
    if (layer.attachment > 0 || layer.limit < inf) shares.last_step = layer.step;
  }
  return shares;
}

// `of_kept` times what the steps on each claim leave, plus `of_ceded` times what they cede.
YearlyAmount blend(const Shares& shares, double of_kept, double of_ceded) {
  YearlyAmount amount{shares.kept.times(of_kept).plus(shares.ceded, of_ceded)};
  for (const auto& [layer, in_layer] : shares.annual) {
    const Ramp recovery = Ramp::layer(layer.deductible, layer.cap, layer.share);
    amount.terms.push_back(
        {in_layer, Ramp::line(layer.share).plus(recovery, -1).times(of_kept).plus(recovery, of_ceded)});
  }
  return amount;
}

// A law that is out of reach still has its mean, its range and its draws.
class OutOfReach final : public Law {
 public:
  struct Known {
    double lower, upper;
    std::function<Estimate()> mean;
    std::function<double(Random&)> draw;
  };

  OutOfReach(std::string reason, Known known, double tolerance)
      : reason_(std::move(reason)), known_(std::move(known)) {
    traits_ = continuous_traits({.lower = known_.lower, .upper = known_.upper, .tolerance = tolerance});
    traits_.total = traits_.layered = true;
  }

  void evaluate(Verb /*verb*/, std::span<const double> /*x*/, std::span<double> /*out*/,
                std::span<double> /*error*/) const override {
    refuse();
  }
  [[nodiscard]] double rough_quantile(const Level& /*level*/) const override { refuse(); }
  [[nodiscard]] Spectrum log_transform(const Contour& /*contour*/) const override { refuse(); }
  [[nodiscard]] double draw(Random& random) const override { return known_.draw(random); }
  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (order > 1) refuse();
    const Estimate mean = known_.mean();
    return Cumulants({mean.value}, relative_error(Verb::stop_loss, mean));
  }

 private:
  [[noreturn]] void refuse() const {
    throw std::invalid_argument(reason_ + ". This distribution cannot be computed; rvs() simulates it");
  }

  std::string reason_;
  Known known_;
};

class Year {
 public:
  Year(const Lines& lines, double tolerance, double joint_tolerance)
      : lines_(lines), tolerance_(tolerance), joint_tolerance_(joint_tolerance) {}

  // `step` is the one that makes the amount depend on several sums.
  [[nodiscard]] LawPtr law_of(const YearlyAmount& given, double step) const {
    const YearlyAmount amount = given.simplified(lines_).within_reach(lines_);
    if (amount.terms.empty()) return make_sum_of(lines_, amount.linear, tolerance_);
    if (amount.terms.size() == 1 && amount.linear.is_zero())
      return make_ramped(make_sum_of(lines_, amount.terms[0].of_claim, tolerance_), amount.terms[0].of_sum);
    auto ladder = std::make_unique<JointLadder>(pooled(lines_), amount, tolerance_, joint_tolerance_);
    const std::string obstacle = ladder->obstacle();
    if (LawPtr listed =
            ladder->is_quickly_exact() ? nullptr : make_listed_years(lines_, amount, {}, {}, tolerance_))
      return listed;
    if (obstacle.empty()) return make_joint_law(std::move(ladder), joint_tolerance_);
    const auto [lower, upper] = range_of(lines_, amount);
    const auto mean = [lines = lines_, amount, tolerance = tolerance_] {
      return mean_of(lines, amount, tolerance);
    };
    const auto draw = [lines = lines_, amount](Random& random) { return amount.draw(lines, random); };
    return out_of_reach(step, obstacle, {lower, upper, mean, draw});
  }

  // What a stop-loss leaves; or what the whole program cedes, if layers with aggregate terms come first.
  [[nodiscard]] LawPtr after_stop_loss(const Shares& claims, const Shares& year, bool net) const {
    const YearlyAmount kept = blend(claims, 1, 0), ceded = blend(claims, 0, 1);
    if (LawPtr listed = net ? nullptr : make_listed_years(lines_, ceded, year.ceded, kept, tolerance_))
      return listed;
    const LawPtr left = law_of(kept, claims.last_step);
    if (net) return make_ramped(left, year.kept);
    const auto first = range_of(lines_, ceded), second = range_of(lines_, kept);
    const auto mean = [lines = lines_, ceded, left, year, tolerance = tolerance_] {
      const Estimate own = mean_of(lines, ceded, tolerance);
      const LawPtr later = make_ramped(left, year.ceded);
      return Estimate{own.value + later->mean(), own.error + later->mean_error()};
    };
    // One stream of numbers gives both parties the same claims.
    const auto draw = [lines = lines_, kept, ceded, year](Random& random) {
      Random same = random;
      return ceded.draw(lines, same) + year.ceded(kept.draw(lines, random));
    };
    return out_of_reach(
        year.last_step,
        "it is a stop-loss on what aggregate terms leave, so the sum of all that is ceded needs the "
        "joint law of every layer with the net. Its mean, the net and each treaty's own part need less",
        {first[0] + year.ceded(second[0]), first[1] + year.ceded(second[1]), mean, draw});
  }

 private:
  [[nodiscard]] LawPtr out_of_reach(double step, const std::string& why, OutOfReach::Known known) const {
    return std::make_shared<OutOfReach>("step " + shown(step) + " of the program is out of reach: " + why,
                                        std::move(known), joint_tolerance_);
  }

  const Lines& lines_;
  double tolerance_, joint_tolerance_;
};

}  // namespace

LawPtr make_amount_under(const LawPtr& amount, std::span<const double> terms, bool net) {
  const Shares shares = shares_under(terms, false);
  return make_ramped(amount, net ? shares.kept : shares.ceded);
}

LawPtr make_year_under(const Lines& lines, std::span<const double> on_claims, std::span<const double> on_year,
                       bool net, double tolerance, double joint_tolerance) {
  const Shares claims = shares_under(on_claims, true), later = shares_under(on_year, false);
  const Year year(lines, tolerance, joint_tolerance);
  if (later.kept.is_line()) {
    const double kept = later.kept.steepest(), ceded = later.ceded.steepest();
    return year.law_of(net ? blend(claims, kept, 0) : blend(claims, ceded, 1), claims.last_step);
  }
  const YearlyAmount kept = blend(claims, 1, 0).simplified(lines).within_reach(lines),
                     ceded = blend(claims, 0, 1).simplified(lines).within_reach(lines);
  if (net || !kept.terms.empty() || !ceded.terms.empty()) return year.after_stop_loss(claims, later, net);
  return year.law_of({ceded.linear, {{kept.linear, later.ceded}}}, later.last_step);
}

}  // namespace actuarium
