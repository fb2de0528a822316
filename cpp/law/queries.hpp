// Questions put to a whole batch of laws. Results fill arrays of the broadcast shape `whole`.
#pragma once

#include "law/model.hpp"

namespace actuarium {

struct Query {
  const Model& model;
  const Array& argument;
  const Shape& whole;
  Shortfall& shortfall;
};

void evaluate(const Query& query, Verb verb, double* out);
// The argument is a level, counted from below or from above.
void quantiles(const Query& query, bool from_above, double* out);
// `error` is the larger relative error of the two.
void risks(const Query& query, double* value_at_risk, double* tvar, double* error);
// The argument holds whole orders.
void moments(const Query& query, double* out);
void log_mgfs(const Query& query, double* out);
// Orders 1 to `order` follow each other for each law.
void cumulants(const Model& model, int order, Shortfall& shortfall, double* out);
// Each law's support, lattice step (0 if none) and mass in atoms.
struct Outlines {
  double *lower, *upper, *unit, *atom_mass;
};
void outlines(const Model& model, const Outlines& out);
void draws(const Model& model, const Shape& whole, std::uint64_t seed, double* out);

}  // namespace actuarium
