// Several causes of decrement. Independent probabilities are those of each cause acting alone.
#pragma once

#include "life/mortality.hpp"

namespace actuarium {

// With `uniform`, each cause alone is uniform over the year; else the forces are constant.
void dependent_from_independent(std::span<const double> independent, bool uniform,
                                std::span<double> dependent);
// Returns the estimated relative error.
double independent_from_dependent(std::span<const double> dependent, bool uniform,
                                  std::span<double> independent);

// The chance of leaving by each cause between ages x and x + t, when all act together.
void dependent_probabilities(std::span<const Mortality> causes, double x, double t, std::span<double> out);

}  // namespace actuarium
