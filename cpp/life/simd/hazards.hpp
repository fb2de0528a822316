#pragma once

#include "support/constants.hpp"
#include "support/dispatch.hpp"
#include "support/parameter.hpp"

namespace actuarium {

// The force at age x: a + b e^(c x); a x^b; 1 / (a - x); (a + b e^(c x)) / (1 + d e^(c x)), with c > 0.
enum class Formula : std::uint8_t { makeham, weibull, de_moivre, perks };

struct FormulaView {
  Formula formula;
  Parameter a, b, c, d;
};

enum class Fractional : std::uint8_t { uniform, constant_force, balducci };

// A table's cells in the shared columns are from `first` to `first + years`. The q of the last is 1, unless
// that is an open age group. From `open_year` on, the force is constant within each year.
struct TablePlace {
  double first, years, open_year;
};

// Tables from age 0.
struct TableView {
  Fractional fractional;
  bool any_open;
  const double *q, *hazard;
  const double *sum, *sum_low;  // of the finite hazards before each age, in two parts
  const double* wall;           // the first age from here on whose q is 1
  Parameter first, years, open_year;
};

// The zeros after a table's shares alive, which a vector may read.
constexpr size_t alive_padding = 12;

// An age this near a whole one, in a table, is that age.
constexpr double age_snap = 3e-13;

enum class StatusKind : std::uint8_t { single, joint, last, reversionary };

// A hazard is the integral of the force from x to x + t, to full relative accuracy however small t is.
struct LifeKernels {
  void (*formula_hazards)(const FormulaView&, Parameter x, const double* t, double* out, size_t count);
  void (*formula_forces)(const FormulaView&, const double* x, double* out, size_t count);
  void (*table_hazards)(const TableView&, Parameter x, const double* t, double* out, size_t count);
  void (*table_forces)(const TableView&, const double* x, double* out, size_t count);
  // In place: e^-hazard, or 1 - e^-hazard.
  void (*probabilities)(bool of_death, double* hazards, size_t count);
  // In place of the first life's hazards, those of a status of two.
  void (*pair_hazards)(StatusKind, double* first, const double* second, size_t count);
  // These turn the exponents of payments into their values, and return the sum. One is paid to a survivor at
  // its own hazard, or for a death between that and the next, of which there are then count + 1.
  double (*survivors)(double* exponents, const double* hazards, size_t count);
  double (*deaths)(double* exponents, const double* hazards, size_t count);
};

ACTUARIUM_DISPATCH(LifeKernels, life_kernels)

}  // namespace actuarium
