// Kaplan and Meier's estimate with late entry, and the distances of a law from it.
//
// If the law is right, the hazard from each claim's own truncation point to its amount is a unit exponential,
// censored at the hazard to its limit. The distances are those of the estimate from these hazards. With one
// truncation point they are the ones of Loss Models (Klugman, Panjer and Willmot), taken as far as claims are
// seen.
#include "severity/fitting/observed_curve.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

struct ClaimExit {
  double at, weight;
  bool censored;
};

ObservedCurve product_limit_of(std::vector<ClaimExit> exits, std::vector<std::pair<double, double>> entries) {
  std::ranges::sort(exits, {}, &ClaimExit::at);
  std::ranges::sort(entries);
  ObservedCurve curve;
  // From the top, so that the small numbers at risk there keep their digits.
  Accumulator later, claims;
  for (size_t i = exits.size(); i > 0;) {
    const double at = exits[i - 1].at;
    for (; !entries.empty() && entries.back().first > at; entries.pop_back())
      later.add(-entries.back().second);
    double ended = 0;
    for (; i > 0 && exits[i - 1].at == at; --i) {
      claims.add(exits[i - 1].weight);
      if (exits[i - 1].censored) {
        later.add(exits[i - 1].weight);
      } else {
        ended += exits[i - 1].weight;
      }
    }
    if (ended == 0) continue;
    const double staying = later.value() > epsilon * claims.value() ? later.value() : 0;
    curve.at.push_back(at);
    curve.mass.push_back(ended / (ended + staying));
    curve.sf.push_back(staying / (ended + staying));
    later.add(ended);
  }
  for (auto* column : {&curve.at, &curve.mass, &curve.sf}) std::ranges::reverse(*column);
  for (size_t i = 1; i < curve.at.size(); ++i) {
    curve.mass[i] *= curve.sf[i - 1];
    curve.sf[i] *= curve.sf[i - 1];
  }
  curve.claims = claims.value();
  curve.end = exits.empty() ? 0 : exits.back().at;
  return curve;
}

// Exact where the estimate is a step function, since each step's integral is in closed form.
Distances from_steps(const ObservedCurve& hazards) {
  double largest_gap = 0, start = 0, sf = 1;
  Accumulator integral;
  for (size_t i = 0; i <= hazards.at.size(); ++i) {
    const bool last = i == hazards.at.size();
    const double end = !last ? hazards.at[i] : sf > 0 ? hazards.end : inf;
    largest_gap = std::max({largest_gap, std::abs(sf - std::exp(-start)), std::abs(sf - std::exp(-end))});
    if (end > start) {
      integral.add(weighted(sf * sf, end - start) +
                   weighted(square(1 - sf), log_complement(-end) - log_complement(-start)) -
                   (std::exp(-start) - std::exp(-end)));
    }
    start = end;
    sf = last ? 0 : hazards.sf[i];
  }
  return {largest_gap, hazards.claims * integral.value()};
}

// Classes show the estimate only at their edges (Choulakian, Lockhart and Stephens 1994).
Distances from_edges(const ObservedCurve& hazards) {
  double largest_gap = 0, sum = 0;
  for (size_t i = 0; i < hazards.at.size(); ++i) {
    const double sf = std::exp(-hazards.at[i]), gap = hazards.sf[i] - sf;
    const double before = i == 0 ? 1 : std::exp(-hazards.at[i - 1]);
    const double after = i + 1 == hazards.at.size() ? 0 : std::exp(-hazards.at[i + 1]);
    largest_gap = std::max(largest_gap, std::abs(gap));
    if (gap != 0) sum += gap * gap * (before - after) / (2 * sf * -std::expm1(-hazards.at[i]));
  }
  return {largest_gap, hazards.claims * sum};
}

}  // namespace

ObservedCurve observed_curve(const ClaimSet& claims) {
  std::vector<ClaimExit> exits;
  std::vector<std::pair<double, double>> entries;
  claims.for_each([&](const Claim& claim) {
    exits.push_back({claim.censored() ? claim.lower : claim.upper, claim.weight, claim.censored()});
    if (claims.columns.truncated_at.varies) entries.emplace_back(claim.truncation, claim.weight);
  });
  return product_limit_of(std::move(exits), std::move(entries));
}

Distances distances(const Law& law, const ClaimSet& claims) {
  const double top = law.traits().has_positive_atoms() ? law.traits().upper * (1 - 4 * snap) : inf;
  std::vector<ClaimExit> exits;
  std::vector<double> points;
  claims.for_each([&](const Claim& claim) {
    points.insert(points.end(),
                  {claim.truncation, std::min(claim.censored() ? claim.lower : claim.upper, top)});
    exits.push_back({0, claim.weight, claim.upper >= top});
  });
  std::vector<double> logs(points.size()), errors(points.size());
  law.evaluate(Verb::logsf, points, logs, errors);
  double least = inf;
  for (size_t i = 0; i < exits.size(); ++i) {
    exits[i].at = std::max(logs[2 * i] - logs[2 * i + 1], 0.0);
    if (exits[i].at > 0) least = std::min(least, exits[i].at);
  }
  // A claim that is rounded to its truncation point would make Anderson and Darling's distance infinite.
  for (ClaimExit& exit : exits)
    exit.at = std::isnan(exit.at) ? inf : std::max(exit.at, std::min(least / 2, 1.0));
  const ObservedCurve hazards = product_limit_of(std::move(exits), {});
  return claims.columns.upper.values == nullptr ? from_steps(hazards) : from_edges(hazards);
}

}  // namespace actuarium
