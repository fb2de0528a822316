// A reinsurance program, from its terms to the law of what it cedes or leaves.
//
// Terms come as rows of `terms_per_layer` numbers: the step of the program, from 1, then the attachment,
// limit, share, aggregate deductible and aggregate limit. The layers of one step see the same amount, and the
// next step sees what they leave. A quota share is a layer from 0 without a limit.
#pragma once

#include "aggregate/lines.hpp"

namespace actuarium {

constexpr size_t terms_per_layer = 6;

// Of one amount: a claim, or the total of a year. The aggregate terms are not read.
LawPtr make_amount_under(const LawPtr& amount, std::span<const double> terms, bool net);

// Of a year's claims. Only the last step on each claim may have aggregate terms. The steps on the year
// follow. A law that needs several sums at once has the `joint_tolerance`.
LawPtr make_year_under(const Lines& lines, std::span<const double> on_claims, std::span<const double> on_year,
                       bool net, double tolerance, double joint_tolerance);

}  // namespace actuarium
