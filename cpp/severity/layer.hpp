#pragma once

#include "law/law.hpp"

namespace actuarium {

// min(max(X - attachment, 0), limit)
LawPtr make_layer(const LawPtr& base, double attachment, double limit);

}  // namespace actuarium
