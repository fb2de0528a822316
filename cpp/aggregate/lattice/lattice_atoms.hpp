#pragma once

#include "aggregate/composition.hpp"

namespace actuarium {

// The listed outcomes of a total up to `end`, or as far as they have mass to speak of. Nothing unless they
// lie on a lattice of at most this many cells.
std::optional<AtomList> atoms_on_lattice(const Part& total, double end, double most_cells);

// The total's outcomes in which each claim is a multiple of one unit, or one of its part's `heaviest` atoms.
// The unit divides the first anchor that is not 0, and as many other anchors and heavy atoms as it can while
// there are at most `most_units` in the largest anchor. These are the outcomes that pile up on the anchors.
Part on_sublattice(const Part& total, std::span<const double> anchors, double most_units, size_t heaviest);

}  // namespace actuarium
