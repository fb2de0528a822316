#pragma once

#include "capital/book.hpp"

namespace actuarium {

// Each unit's mean in the years that make the TVaR. The level is below 1.
std::vector<Estimate> allocate(const Book& book, const Level& level);

}  // namespace actuarium
