// Laws made from any other: a count, a claim or a total.
#pragma once

#include "law/law.hpp"
#include "severity/truncation.hpp"

namespace actuarium {

LawPtr make_scaled(const LawPtr& base, double factor);
// A negative shift may take the least value down to 0.
LawPtr make_shifted(const LawPtr& base, double shift);
// The total of these risks, each with its amount times the factor.
LawPtr scaled_risks(const std::vector<AlikeRisks>& risks, double factor, double tolerance);
// Given low < X <= high. The second throws if that has no chance.
Conditioned given_between(const LawPtr& base, double low, double high);
LawPtr make_truncated(const LawPtr& base, double low, double high);
// X if it exceeds the deductible, and else 0.
LawPtr make_franchise(const LawPtr& base, double deductible);
LawPtr make_splice(const LawPtr& body, const LawPtr& tail, double threshold, double tail_probability);
// 0 with the probability `zero`, and else the count given that it is positive.
LawPtr make_zero_modified(const LawPtr& count, double zero);

}  // namespace actuarium
