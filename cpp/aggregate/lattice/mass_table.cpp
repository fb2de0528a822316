// The exact route for claims on a lattice. The masses come from Panjer's recursion (1981), or from
// convolutions, direct or by FFT under exponential tilts (Keich 2005): see the lattice/ folder. Each mass has
// a small relative error, and every verb is a sum of positive multiples of masses, so it has that relative
// error too.
#include "aggregate/lattice/mass_table.hpp"

namespace actuarium {
namespace {

// The usual rounding of a tail probability. It must not break an exact tie with a level.
constexpr double tail_rounding = 1e-13;

}  // namespace

MassTable::MassTable(const Table& table, double unit, double error)
    : atoms_(make_lattice(table, unit, true)), unit_(unit), error_(error) {}

std::optional<Estimate> MassTable::at(Verb verb, double x) const {
  // That of least_probability.
  constexpr double least_log = -690;
  // A mass of 0 is taken as an empty cell if this much lies on both sides, this many cells away. Masses do
  // not fall from there to underflow so soon.
  constexpr double clear_of_underflow = 1e-200, cells_away = 64;
  const double value = atoms_->value(verb, x);
  if (!is_log(verb)) return Estimate{value, error_ * value};
  if (value > least_log) return Estimate{value, error_ * (verb == Verb::logpmf ? 1 : std::min(-value, 1.0))};
  const double reach = cells_away * unit_;
  const bool empty_cell =
      verb == Verb::logpmf && value == -inf &&
      std::min(atoms_->value(Verb::cdf, x - reach), atoms_->value(Verb::sf, x + reach)) > clear_of_underflow;
  return empty_cell ? std::optional(Estimate{-inf}) : std::nullopt;
}

bool MassTable::in_gap(double x) const {
  return atoms_->value(Verb::pmf, x) == 0 &&
         std::min(atoms_->value(Verb::cdf, x), atoms_->value(Verb::sf, x)) > 0;
}

Estimate MassTable::quantile(const Level& level) const {
  return atoms_->quantile({level.below, level.above, level.slack + tail_rounding * level.tail()});
}

Probe MassTable::probe(double x, const Level& level) const {
  const double probability = atoms_->value(level.upper() ? Verb::sf : Verb::cdf, x);
  return {{probability, tail_rounding * probability}, {atoms_->value(Verb::pmf, x) / unit_}};
}

}  // namespace actuarium
