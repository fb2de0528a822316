#pragma once

#include "life/discount.hpp"
#include "multistate/process.hpp"

namespace actuarium {

// `out` has the shape `whole`, and then the axes from and to.
void transition_probabilities(const Process& process, const Array& age, const Array& t, const Shape& whole,
                              double* out);

// `annuities` has a row entry for each state, and `lump_sums` for each transition.
struct Benefits {
  Array state, age, term, annuities, lump_sums;
  Interest interest;
};

// E(X^k; in state j at the end) for k up to `order`, where X is the value of the payments at the end of the
// term. `out` has the shape `whole`, and then the axes k and j.
void accumulated_moments(const Process& process, const Benefits& benefits, size_t order, const Shape& whole,
                         double* out);

struct Jump {
  std::int64_t path, state;
  double time;
};

// Each path starts with an entry at time 0.
std::vector<Jump> simulate(const Process& process, const Array& state, const Array& age, const Array& term,
                           const Shape& whole, std::uint64_t seed);

}  // namespace actuarium
