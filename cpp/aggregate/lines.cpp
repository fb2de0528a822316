#include "aggregate/lines.hpp"

#include <stdexcept>

#include "aggregate/operations.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "frequency/panjer_count.hpp"

namespace actuarium {
namespace {

bool is_poisson(const LawPtr& count) {
  const auto* family = dynamic_cast<const Count*>(count.get());
  return family != nullptr && family->is_poisson();
}

void add_summands(const LawPtr& total, Summands& found) {  // NOLINT(misc-no-recursion)
  if (total->traits().upper == 0) return;
  const Structure structure = total->structure();
  if (structure.kind == Structure::Kind::sum) {
    for (const LawPtr& part : structure.parts) add_summands(part, found);
  } else if (structure.kind == Structure::Kind::compound && is_poisson(structure.count)) {
    found.poisson.push_back({structure.count, structure.parts[0]});
  } else if (is_poisson(total)) {
    found.poisson.push_back({total, make_constant(1)});
  } else {
    found.others.push_back(total);
  }
}

}  // namespace

Summands summands(const LawPtr& total) {
  Summands found;
  add_summands(total, found);
  return found;
}

Part count_part(const LawPtr& count) {
  Part part{.kind = Part::Kind::compound, .count = count};
  if (!take_count(part)) throw std::invalid_argument("the count has too many values to list");
  return part;
}

LawPtr make_total(const Lines& lines, double tolerance) {
  std::vector<LawPtr> totals;
  std::vector<AlikeRisks> risks;
  for (const auto& [count, claim] : lines) {
    const double trials = count->traits().upper, amount = claim->traits().upper;
    if (trials == 0 || amount == 0) continue;
    const bool binomial = std::isfinite(trials) && dynamic_cast<const PanjerCount*>(count.get()) != nullptr;
    if (binomial && lines.size() > 1 && claim->traits().lower == amount) {
      risks.push_back({amount, std::min(count->mean() / trials, 1.0), trials});
    } else {
      totals.push_back(make_compound(count, claim, tolerance));
    }
  }
  if (!risks.empty()) totals.push_back(scaled_risks(risks, 1, tolerance));
  return totals.empty() ? make_constant(0) : make_sum(totals, tolerance);
}

Lines pooled(const Lines& lines) {
  Lines kept;
  std::vector<double> means;
  std::vector<LawPtr> claims;
  for (const Line& line : lines) {
    if (line.count->traits().upper == 0 || line.claim->traits().upper == 0) continue;
    if (is_poisson(line.count)) {
      means.push_back(line.count->mean());
      claims.push_back(line.claim);
    } else {
      kept.push_back(line);
    }
  }
  if (!means.empty()) {
    kept.push_back({make_poisson(accurate_sum(means)),
                    claims.size() == 1 ? claims[0] : make_mixed_total(means, claims)});
  }
  return kept;
}

}  // namespace actuarium
