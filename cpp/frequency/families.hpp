#pragma once

#include "frequency/count.hpp"
#include "law/family.hpp"

namespace actuarium {

const std::vector<Family>& count_families();

Count::Ptr make_poisson(double mean);
// An infinite size gives the Poisson law.
Count::Ptr make_negative_binomial(double mean, double size);
Count::Ptr make_binomial(double trials, double p);
Count::Ptr make_logarithmic(double p);
// The count with its positive masses in proportion. `positive` is 1 - zero. The count is not always 0.
Count::Ptr with_mass_at_zero(const Count::Ptr& count, double zero, double positive);

}  // namespace actuarium
