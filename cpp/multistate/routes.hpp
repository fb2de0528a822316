// The ways to the transition probabilities. Their arguments are those of `transition_probabilities`.
#pragma once

#include "multistate/process.hpp"

namespace actuarium {

void by_exponentials(const Process& process, const Array& t, const Shape& whole, double* out);

void by_integration(const Process& process, const Array& age, const Array& t, const Shape& whole,
                    double* out);

// For many lives under the same forces. Returns false where it does not suit them.
bool by_shared_grid(const Process& process, const Array& age, const Array& t, const Shape& whole,
                    double* out);

}  // namespace actuarium
