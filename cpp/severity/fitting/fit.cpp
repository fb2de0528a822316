// Maximum likelihood for one family and one set of claims: the best of the climbs from the family's starts.
//
// An end of the support is no smooth parameter. The likelihood rises as it closes in on the claims, so it is
// tried at the extreme claim, and is sought between edges only where classes or censoring leave it room.
#include "severity/fitting/fit.hpp"

#include "severity/fitting/ascent.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

struct Candidate {
  ParameterRanges ranges{};
  Point start{}, parameters{};
  Summit summit{};

  // A climb towards an edge, or one that stalls, may pass a true maximum by rounding.
  [[nodiscard]] double merit() const { return summit.height + (summit.converged ? 1e-9 : 0); }
};

std::vector<ParameterRange> start_ranges(const Likelihood& claims) {
  const double least = std::min(claims.exact.least, claims.lower_edges.least);
  const double bound = std::min(claims.exact.least, claims.upper_edges.least);
  if (least < bound) return {{least, least}, {least, bound}};
  return {{least, least}};
}

std::vector<ParameterRange> end_ranges(const Likelihood& claims) {
  const double bound =
      std::max({claims.exact.greatest, claims.lower_edges.greatest, claims.censored.greatest});
  const double greatest = std::max(bound, claims.upper_edges.greatest);
  std::vector<ParameterRange> ranges{{greatest, greatest}};
  if (bound < greatest) ranges.push_back({bound, greatest});
  if (claims.censored.greatest > 0) ranges.push_back({greatest, inf});
  return ranges;
}

std::vector<ParameterRanges> regions_of(const SeverityFamily& family, const Likelihood& claims,
                                        const Point& held) {
  std::vector<ParameterRanges> regions{ranges_of(family, held)};
  for (const auto& place : {family.start_parameter, family.end_parameter}) {
    if (!place || !std::isnan(held[*place])) continue;
    const size_t end = *place;
    std::vector<ParameterRanges> split;
    for (ParameterRanges region : regions) {
      for (const ParameterRange& range :
           place == family.start_parameter ? start_ranges(claims) : end_ranges(claims)) {
        region[end] = range;
        split.push_back(region);
      }
    }
    regions = std::move(split);
  }
  return regions;
}

class Fitter {
 public:
  Fitter(const SeverityFamily& family, const ClaimSet& claims, const Point& held)
      : family_(family),
        claims_(claims),
        held_(held),
        least_(end_at(family.start_parameter, family.least_amount)),
        greatest_(end_at(family.end_parameter, inf)),
        top_(family.has_top_mass ? greatest_ * (1 - snap) : inf),
        likelihood_(family, claims, top_) {}

  Fit run(const std::optional<Point>& guess) {
    Fit fit{.claims = likelihood_.weight};
    fit.outcome = examine(fit.culprit);
    if (fit.outcome == FitOutcome::converged) search(guess);
    if (best_.summit.height == -inf) {
      fit.outcome = fit.outcome == FitOutcome::converged ? FitOutcome::impossible : fit.outcome;
      fit.parameters = guess ? *guess : stand_in();
      return fit;
    }
    fit.parameters = best_.parameters;
    fit.log_likelihood = best_.summit.height * likelihood_.weight;
    if (best_.summit.converged) {
      find_covariance(fit);
    } else {
      fit.outcome = FitOutcome::no_maximum;
      find_drift(fit);
    }
    return fit;
  }

 private:
  [[nodiscard]] double end_at(const std::optional<size_t>& place, double otherwise) const {
    return place && !std::isnan(held_[*place]) ? held_[*place] : otherwise;
  }

  FitOutcome examine(double& culprit) const {
    const Likelihood& claims = likelihood_;
    if (claims.weight == 0) return FitOutcome::no_claims;
    culprit = std::min(claims.exact.least, claims.upper_edges.least);
    if (culprit < least_ || (culprit == least_ && !(family_.takes_ends && culprit == claims.exact.least)))
      return FitOutcome::too_small;
    culprit = std::max({claims.exact.greatest, claims.lower_edges.greatest, claims.censored.greatest});
    const bool at_end = family_.has_top_mass || (family_.takes_ends && culprit == claims.exact.greatest);
    if (culprit > snapped_up(greatest_) || (culprit >= greatest_ && !at_end)) return FitOutcome::too_large;
    const size_t free = Chart(family_, ranges_of(family_, held_), claims.sketch).size();
    if (free > 0 && claims.exact.least == inf && claims.lower_edges.least == inf)
      return FitOutcome::all_censored;
    return free > 1 && claims.sketch.least == claims.sketch.greatest ? FitOutcome::one_amount
                                                                     : FitOutcome::converged;
  }

  // A valid member, for claims that give none.
  [[nodiscard]] Point stand_in() const {
    const double typical = std::isfinite(greatest_) ? (least_ + greatest_) / 2 : std::max(2 * least_, 1.0);
    const Sketch plain{typical, std::log(typical), 1, 0.75 * typical, 1.25 * typical};
    Point member = family_.starts(held_, plain).front();
    for (size_t k = 0; k < family_.parameters.size(); ++k)
      member[k] = std::isnan(held_[k]) ? member[k] : held_[k];
    return member;
  }

  [[nodiscard]] Candidate climbed(const Likelihood& claims, const ParameterRanges& region,
                                  const Point& start) const {
    const Chart chart(family_, region, claims.sketch);
    const Summit summit = climb(claims, chart, chart.coordinates(start));
    return {region, start, chart.parameters(summit.at).value_or(start), summit};
  }

  void try_from(const ParameterRanges& region, const Point& start) {
    const Candidate found = climbed(likelihood_, region, start);
    if (found.merit() > best_.merit()) best_ = found;
  }

  // A few thousand of many claims are enough to find the right hill.
  [[nodiscard]] Point start_from_few(const ParameterRanges& region, const Starts& starts, size_t few) const {
    ClaimSet thinned = claims_;
    thinned.stride = likelihood_.terms() / few;
    const Likelihood coarse(family_, thinned, top_);
    Candidate best{.parameters = starts.front()};
    for (const Point& start : starts) {
      const Candidate found = climbed(coarse, region, start);
      if (found.summit.converged && found.merit() > best.merit()) best = found;
    }
    return best.parameters;
  }

  void search(const std::optional<Point>& guess) {
    constexpr size_t few = 4096;
    const std::vector<ParameterRanges> regions = regions_of(family_, likelihood_, held_);
    const Starts starts = family_.starts(held_, likelihood_.sketch);
    if (regions.size() == 1) {
      if (guess) {
        try_from(regions[0], *guess);
      } else if (likelihood_.terms() > 8 * few) {
        try_from(regions[0], start_from_few(regions[0], starts, few));
      }
      if (best_.summit.converged) return;
    }
    for (const ParameterRanges& region : regions) {
      for (const Point& start : starts) try_from(region, start);
    }
  }

  void find_covariance(Fit& fit) const {
    const Chart chart(family_, best_.ranges, likelihood_.sketch);
    for (size_t axis = 0; axis < chart.size(); ++axis) {
      const Point slopes = chart.slopes(best_.summit.at, best_.summit.axes[axis]).parameters;
      for (size_t k = 0; k < most_parameters; ++k)
        fit.covariance[k] =
            moved(fit.covariance[k], slopes, slopes[k] / (best_.summit.information[axis] * fit.claims));
    }
    // An extreme claim lies an exponential distance from its end, whose rate is the log-likelihood's slope.
    for (const auto& place : {family_.start_parameter, family_.end_parameter}) {
      if (!place || !std::isnan(held_[*place]) || !best_.ranges[*place].held()) continue;
      const double step = 1e-7 * std::min(likelihood_.sketch.greatest - likelihood_.sketch.least,
                                          fit.parameters[*place] > 0 ? fit.parameters[*place] : inf);
      std::array members{fit.parameters, fit.parameters};
      members[1][*place] += place == family_.start_parameter ? -step : step;
      std::array<SizedSum, 2> heights{};
      likelihood_.evaluate(members, heights);
      const double fall = heights[0].sum - heights[1].sum;
      fit.covariance[*place][*place] =
          fall > 64 * epsilon * heights[0].size ? square(step / (fall * fit.claims)) : inf;
    }
  }

  // Along the flattest axis, in the sense in which the climb has come.
  void find_drift(Fit& fit) const {
    constexpr double least_slope = 0.2, least_way = 2;
    const Chart chart(family_, best_.ranges, likelihood_.sketch);
    const Summit& end = best_.summit;
    const auto flattest = std::min_element(end.information.begin(), end.information.begin() + chart.size());
    const Point& axis = end.axes[flattest - end.information.begin()];
    const Point way = moved(end.at, chart.coordinates(best_.start), -1);
    double along = 0;
    for (size_t k = 0; k < chart.size(); ++k) along += way[k] * axis[k];
    const Point slopes = chart.slopes(end.at, axis).logs;
    for (size_t k = 0; k < most_parameters && std::abs(along) > least_way; ++k)
      fit.drift[k] = std::abs(slopes[k]) > least_slope ? std::copysign(1.0, slopes[k] * along) : 0;
  }

  const SeverityFamily& family_;
  const ClaimSet& claims_;
  Point held_;
  double least_, greatest_, top_;
  Likelihood likelihood_;
  Candidate best_;
};

}  // namespace

Fit fit_family(const SeverityFamily& family, const ClaimSet& claims, const Point& held,
               const std::optional<Point>& guess) {
  return Fitter(family, claims, held).run(guess);
}

}  // namespace actuarium
