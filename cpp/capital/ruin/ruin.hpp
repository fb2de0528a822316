// The maximal aggregate loss: the most by which the claims so far ever exceed the premium so far. Its sf is
// the probability of ruin, and its quantile the surplus that is needed. These laws answer no other question.
#pragma once

#include "capital/ruin/surplus.hpp"

namespace actuarium {

LawPtr make_maximal_loss(const LawPtr& total, double arrivals, double premium, double horizon,
                         double wait_shape, double tolerance);

// Throws, with the reason, where there is none.
Estimate adjustment_coefficient(const Surplus& surplus);

// These take a surplus that has claims, and for an infinite horizon a loading.
LawPtr make_poisson_maximum(const Surplus& surplus);
LawPtr make_erlang_maximum(const Surplus& surplus);
LawPtr make_term_maximum(const Surplus& surplus, double horizon);

}  // namespace actuarium
