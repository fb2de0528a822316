#pragma once

#include "law/law.hpp"

namespace actuarium {

LawPtr make_pearson(double mean, double variance, double skewness, double excess_kurtosis);

}  // namespace actuarium
