#pragma once

#include "law/law.hpp"

namespace actuarium {

// The loss of an event that is drawn in proportion to its rate: beta on [0, exposure], with its mean and
// deviation. It is exact enough for a total of the events to meet `tolerance`.
LawPtr make_event_losses(std::span<const double> rates, std::span<const double> losses,
                         std::span<const double> deviations, std::span<const double> exposures,
                         double tolerance);

}  // namespace actuarium
