#pragma once

#include "law/law.hpp"

namespace actuarium {

// The intervals of the train that merges independent stationary ones; or the wait for its first event.
LawPtr make_superposition(std::span<const LawPtr> intervals, bool first_wait);

}  // namespace actuarium
