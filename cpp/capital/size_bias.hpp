#pragma once

#include "law/law.hpp"

namespace actuarium {

// E(X e^(-sX)), for any law.
Spectrum size_biased(const Law& law, const Contour& contour);

// That over E e^(-sX), which is minus the slope of the log transform.
Spectrum tilted_mean(const Law& law, const Contour& contour);

// 1 / (1 - contagion mean (z - 1)), from z - 1. For a Poisson, negative binomial or binomial count, this is
// pgf'(z) / pgf(z) over the mean.
Spectrum contagion_factor(double contagion_times_mean, Spectrum z_less_one);

}  // namespace actuarium
