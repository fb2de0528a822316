#pragma once

#include "law/law.hpp"

namespace actuarium {

// min(max(X - attachment, 0), limit)
LawPtr make_layer(const LawPtr& base, double attachment, double limit);

// Whether a layer of this total is read through the total's sf, as that of a claim is. That needs a series
// that is short at every point of the layer.
bool has_smooth_layer(const Law& total, double attachment);

}  // namespace actuarium
