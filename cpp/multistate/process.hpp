#pragma once

#include <string>

#include "life/mortality.hpp"

namespace actuarium {

struct Transition {
  size_t from, to;
  const MortalityBatch* force;
  std::string name;
};

// A Markov process on some states, or a batch of them.
struct Process {
  size_t states;
  std::vector<Transition> transitions;

  [[nodiscard]] Shape shape() const;
  // The force of one transition, which must be known from this age for t years.
  [[nodiscard]] Mortality checked_force(size_t transition, size_t index, const Shape& whole, double age,
                                        double t) const;
};

}  // namespace actuarium
