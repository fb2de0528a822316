// One step of a linear system, for several lives side by side.
//
// A flow is a force times one component, and adds multiples of itself to others. Arrays end in an axis of
// `side_by_side` lives. A force is a series in the share of the step that has passed, times the step.
#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"

namespace actuarium {

constexpr size_t side_by_side = 8, series_terms = 20, most_stages = 7;

struct Flow {
  size_t force, source, first_effect, end_effect;
};

struct Step {
  size_t size, rows, forces, flow_count;
  const Flow* flows;  // in order of force
  const size_t* targets;
  const double* coefficients;  // [effect]
  double* series;              // [force][term]
  const size_t* lengths;       // of each force's series
  const double* infinite;      // [force]: 1 where its flows are instant; null if none is
  double* state;               // [row][component]
  double* scratch;
};

// Radau collocation: the nodes, and the matrix that differentiates a polynomial that is 0 at 0.
struct RadauRule {
  size_t stages;
  double node[most_stages], derivative[most_stages][most_stages];
};

struct StepKernels {
  // Empties the states that an infinite force acts on.
  void (*flush)(const Step&);
  // Advances by Taylor's series over at most `share` of the step, and leaves the share that it took.
  void (*taylor)(const Step&, double* share);
  // Advances the `active` lives over the whole step, where `error` comes out at 1 or less.
  void (*radau)(const Step&, const RadauRule& fine, const RadauRule& coarse, const double* active,
                double* error);
};

// The doubles of scratch that a step needs.
constexpr size_t scratch_size(size_t size, size_t rows, size_t flows, bool stiff) {
  const size_t unknowns = size * most_stages;
  return side_by_side * (flows + (stiff ? unknowns * (unknowns + rows) + size * (size + 2 * rows)
                                        : (series_terms + 1) * size * rows));
}

ACTUARIUM_DISPATCH(StepKernels, step_kernels)

}  // namespace actuarium
