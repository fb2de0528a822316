#pragma once

#include "frequency/count.hpp"

namespace actuarium {

Count::Ptr make_poisson(double mean);
// An infinite size gives the Poisson law.
Count::Ptr make_negative_binomial(double mean, double size);
Count::Ptr make_binomial(double trials, double p);

}  // namespace actuarium
