// What is known of a law before any question is put to it. Routes are chosen, and errors bounded, from this.
#pragma once

#include <algorithm>
#include <cmath>

#include "support/constants.hpp"

namespace actuarium {

constexpr double closed_form_tolerance = 1e-11;
constexpr double exact_tolerance = 1e-9;

// No field has a default. A law made from others names every one, so that the compiler points to each such
// law when a field is added, and none inherits by accident what holds only of its part.
struct Traits {
  double lower, upper;    // of the support
  double first_positive;  // no mass lies strictly between 0 and this
  double log_zero;        // log P(X = 0)
  double log_atoms;       // log of the mass in all atoms
  bool discrete;
  double unit;            // the step of a lattice from 0 that holds all the mass, or 0
  bool declared_lattice;  // the user gave that lattice, and is owed its accuracy
  bool exponentials;      // a mixture of exponential laws
  bool smooth;            // the density has no jump or kink above 0
  double mode;            // of the continuous part
  double mgf_limit;       // the mgf is infinite above this
  double tail_index;      // moments from this order on are infinite
  double claims;          // the expected number of positive claims that are added up
  bool total;             // it is a total, or a mixture or layer of one
  bool layered;           // it holds a layer of a total with jumps or kinks, and so has no usable transform
  double tolerance;
  double inherited_error;  // relative; of figures that this law was built from

  [[nodiscard]] double positive_mass() const { return -std::expm1(log_zero); }
  [[nodiscard]] bool has_positive_atoms() const { return log_atoms > log_zero; }
};

// A law with a density, and no atom but perhaps one at an end. The fields are those of Traits.
struct ContinuousLaw {
  double lower = 0, upper = inf, log_atoms = -inf, mode = 0, mgf_limit = 0, tail_index = inf;
  bool smooth = false, exponentials = false;
  double tolerance = closed_form_tolerance, inherited_error = 0;
};

constexpr Traits continuous_traits(const ContinuousLaw& law) {
  return {.lower = law.lower,
          .upper = law.upper,
          .first_positive = std::max(law.lower, 0.0),
          .log_zero = -inf,
          .log_atoms = law.log_atoms,
          .discrete = false,
          .unit = 0,
          .declared_lattice = false,
          .exponentials = law.exponentials,
          .smooth = law.smooth,
          .mode = law.mode,
          .mgf_limit = law.mgf_limit,
          .tail_index = law.tail_index,
          .claims = 1,
          .total = false,
          .layered = false,
          .tolerance = law.tolerance,
          .inherited_error = law.inherited_error};
}

// A law of atoms alone, with all its moments.
struct DiscreteLaw {
  double lower, upper, first_positive, log_zero, unit;
  bool declared_lattice;
  double mgf_limit = inf, tolerance = closed_form_tolerance, inherited_error = 0;
};

inline Traits discrete_traits(const DiscreteLaw& law) {
  return {.lower = law.lower,
          .upper = law.upper,
          .first_positive = law.first_positive,
          .log_zero = law.log_zero,
          .log_atoms = 0,
          .discrete = true,
          .unit = law.unit,
          .declared_lattice = law.declared_lattice,
          .exponentials = false,
          .smooth = false,
          .mode = 0,
          .mgf_limit = law.mgf_limit,
          .tail_index = inf,
          .claims = -std::expm1(law.log_zero),
          .total = false,
          .layered = false,
          .tolerance = law.tolerance,
          .inherited_error = law.inherited_error};
}

}  // namespace actuarium
