#pragma once

#include "reinsurance/yearly_amount.hpp"

namespace actuarium {

// The law of the first amount plus `later` of the second, from every year that has a chance. Null unless the
// claims have so few values that those years can be listed.
LawPtr make_listed_years(const Lines& lines, const YearlyAmount& first, const Ramp& later,
                         const YearlyAmount& second, double tolerance);

}  // namespace actuarium
