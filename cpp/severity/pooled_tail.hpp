#pragma once

#include "severity/mixture.hpp"

namespace actuarium {

// A mixture of many smooth laws, for a quadrature of its sf. The mixture must outlive it.
LawPtr make_pooled_tail(const Mixture& mixture);

}  // namespace actuarium
