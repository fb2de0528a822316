#pragma once

#include "severity/families/exponential.hpp"
#include "severity/families/gamma.hpp"
#include "severity/families/lognormal.hpp"
#include "severity/families/lomax.hpp"
#include "severity/families/pareto.hpp"
#include "severity/families/uniform.hpp"
#include "severity/families/weibull.hpp"

namespace actuarium::ACTUARIUM_SET {

using SeverityFamilies = FamilyList<Exponential, Gamma, Lognormal, Weibull, Uniform, Lomax, Pareto>;

}  // namespace actuarium::ACTUARIUM_SET
