#pragma once

#include "severity/families/beta.hpp"
#include "severity/families/burr.hpp"
#include "severity/families/exponential.hpp"
#include "severity/families/gamma.hpp"
#include "severity/families/generalized_pareto.hpp"
#include "severity/families/inverse_gamma.hpp"
#include "severity/families/inverse_gaussian.hpp"
#include "severity/families/inverse_weibull.hpp"
#include "severity/families/log_gamma.hpp"
#include "severity/families/loglogistic.hpp"
#include "severity/families/lognormal.hpp"
#include "severity/families/lomax.hpp"
#include "severity/families/mbbefd.hpp"
#include "severity/families/pareto.hpp"
#include "severity/families/transformed_beta.hpp"
#include "severity/families/transformed_gamma.hpp"
#include "severity/families/uniform.hpp"
#include "severity/families/weibull.hpp"

namespace actuarium::ACTUARIUM_SET {

using SeverityFamilies =
    FamilyList<Exponential, Gamma, Lognormal, Weibull, Uniform, Lomax, Pareto, GeneralizedPareto, Burr,
               Loglogistic, InverseGamma, InverseWeibull, InverseGaussian, TransformedGamma, TransformedBeta,
               LogGamma, Beta, MBBEFD>;

}  // namespace actuarium::ACTUARIUM_SET
