#include "reinsurance/yearly_amount.hpp"

#include "reinsurance/ramped.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

std::array<double, 2> range_of_sum(const Lines& lines, const Ramp& ramp) {
  std::array<double, 2> range{};
  for (const auto& [count, claim] : lines) {
    range[0] += weighted(count->traits().lower, ramp(claim->traits().lower));
    range[1] += weighted(count->traits().upper, ramp(claim->traits().upper));
  }
  return range;
}

// Whether the sum passes x so rarely that even its fifth moment is not moved. For that, some line needs very
// many claims or a very large one.
bool is_remote(const Lines& lines, const Ramp& ramp, double x) {
  constexpr double log_negligible = -35, many_claims_tail = 1e-150;
  const double share = x / static_cast<double>(lines.size());
  return std::ranges::all_of(lines, [&](const Line& line) {
    const double reaching = line.claim->value(Verb::sf, ramp.start());
    if (reaching == 0 || line.count->traits().upper == 0) return true;
    const auto* family = dynamic_cast<const Count*>(line.count.get());
    const LawPtr count = family == nullptr ? line.count : family->thinned(reaching, 1 - reaching);
    const double usual = ramp(line.claim->rough_quantile(Level::from_above(reaching / 2)));
    const double most = ramp(line.claim->traits().upper);
    double log_chance = count->value(Verb::logsf, share / most);
    if (family != nullptr) {
      const double many = std::max(count->quantile(Level::from_above(many_claims_tail)).value, 1.0);
      const double large =
          std::log(line.count->mean()) + line.claim->value(Verb::logsf, ramp.last_at_most(share / many));
      log_chance = std::min(log_chance, log_add(std::log(many_claims_tail), large));
    }
    return log_chance + highest_cumulant * std::log(std::max(x / usual, 1.0)) <
           log_negligible + std::log(std::min(count->mean(), 1.0));
  });
}

}  // namespace

YearlyAmount YearlyAmount::simplified(const Lines& lines) const {
  double largest_claim = 0;
  for (const auto& [count, claim] : lines) largest_claim = std::max(largest_claim, claim->traits().upper);
  YearlyAmount simple{linear.up_to(largest_claim)};
  for (const AnnualTerm& term : terms) {
    const Ramp of_claim = term.of_claim.up_to(largest_claim);
    const double most = range_of_sum(lines, of_claim)[1];
    const Ramp of_sum = term.of_sum.up_to(most);
    if (most == 0 || of_sum.is_zero()) continue;
    if (of_sum.is_line()) {
      simple.linear = simple.linear.plus(of_claim, of_sum.steepest());
      continue;
    }
    const auto alike = std::ranges::find_if(simple.terms, [&](const AnnualTerm& other) {
      return of_claim.plus(other.of_claim, -of_claim.multiple_of(other.of_claim)).is_zero();
    });
    if (alike == simple.terms.end()) {
      simple.terms.push_back({of_claim, of_sum});
    } else {
      alike->of_sum = alike->of_sum.plus(of_sum.after(Ramp::line(of_claim.multiple_of(alike->of_claim))));
    }
  }
  for (auto& [of_claim, of_sum] : simple.terms) {
    const double multiple = simple.linear.multiple_of(of_claim);
    simple.linear = simple.linear.plus(of_claim, -multiple);
    of_sum = of_sum.plus(Ramp::line(multiple));
  }
  std::ranges::sort(simple.terms, {}, [](const AnnualTerm& term) { return term.of_claim.start(); });
  return simple;
}

YearlyAmount YearlyAmount::within_reach(const Lines& lines) const {
  YearlyAmount reached = *this;
  for (auto& [of_claim, of_sum] : reached.terms) {
    while (!of_sum.is_line() && is_remote(lines, of_claim, of_sum.last().from))
      of_sum = of_sum.up_to(of_sum.last().from);
  }
  reached = reached.simplified(lines);
  return reached.terms.empty() && reached.linear.is_zero() ? *this : reached;
}

bool YearlyAmount::has_bands() const {
  double passed = 0;
  return std::ranges::all_of(terms, [&](const AnnualTerm& term) {
    const double start = term.of_claim.start(), stop = term.of_claim.stop();
    const bool apart = start * (1 + Ramp::rounding) >= std::exchange(passed, stop);
    return apart && std::ranges::none_of(linear.pieces(), [&](const Ramp::Piece& piece) {
             return piece.slope > 0 &&
                    std::min(piece.to, stop) > std::max(piece.from, start) * (1 + Ramp::rounding);
           });
  });
}

double YearlyAmount::start() const {
  double least = linear.start();
  for (const AnnualTerm& term : terms) least = std::min(least, term.of_claim.start());
  return least;
}

Ramp YearlyAmount::far_slope() const {
  Ramp all = linear;
  for (const auto& [of_claim, of_sum] : terms) all = all.plus(of_claim, of_sum.last().slope);
  return all;
}

double YearlyAmount::of_sums(std::span<const double> sums) const {
  double paid = sums[0];
  for (size_t j = 0; j < terms.size(); ++j) paid += terms[j].of_sum(sums[j + 1]);
  return paid;
}

double YearlyAmount::draw(const Lines& lines, Random& random) const {
  std::vector<double> sums(1 + terms.size());
  for (const auto& [count, claim] : lines) {
    for (auto left = static_cast<size_t>(count->draw(random)); left > 0; --left) {
      const double x = claim->draw(random);
      sums[0] += linear(x);
      for (size_t j = 0; j < terms.size(); ++j) sums[j + 1] += terms[j].of_claim(x);
      if (left % 4096 == 0) checkpoint();
    }
  }
  return of_sums(sums);
}

LawPtr make_sum_of(const Lines& lines, const Ramp& ramp, double tolerance) {
  Lines ramped = lines;
  for (Line& line : ramped) line.claim = make_ramped(line.claim, ramp);
  return make_total(ramped, tolerance);
}

std::array<double, 2> range_of(const Lines& lines, const YearlyAmount& amount) {
  std::array<double, 2> range = range_of_sum(lines, amount.linear);
  for (const auto& [of_claim, of_sum] : amount.terms) {
    const auto [least, most] = range_of_sum(lines, of_claim);
    range = {range[0] + of_sum(least), range[1] + of_sum(most)};
  }
  return range;
}

Estimate mean_of(const Lines& lines, const YearlyAmount& amount, double tolerance) {
  Estimate sum;
  const auto add = [&](const LawPtr& law) { sum = {sum.value + law->mean(), sum.error + law->mean_error()}; };
  add(make_sum_of(lines, amount.linear, tolerance));
  for (const auto& [of_claim, of_sum] : amount.terms)
    add(make_ramped(make_sum_of(lines, of_claim, tolerance), of_sum));
  return sum;
}

}  // namespace actuarium
