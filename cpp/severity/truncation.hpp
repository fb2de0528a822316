#pragma once

#include "law/law.hpp"

namespace actuarium {

// A law given an event, and the log of the event's chance. The law is null if it has none.
struct Conditioned {
  LawPtr law;
  double log_chance = -inf;
};

// Given low < X <= high, for a law that is read as a whole.
Conditioned truncate_whole(const LawPtr& base, double low, double high);

}  // namespace actuarium
