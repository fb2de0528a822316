#pragma once

#include "frequency/count.hpp"
#include "law/family.hpp"

namespace actuarium {

const std::vector<Family>& count_families();

Count::Ptr make_poisson(double mean);
// An infinite size gives the Poisson law.
Count::Ptr make_negative_binomial(double mean, double size);
Count::Ptr make_binomial(double trials, double p);

}  // namespace actuarium
