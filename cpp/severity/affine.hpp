#pragma once

#include "law/law.hpp"

namespace actuarium {

// factor X + shift, for a law that is read as a whole. With a shift, X has no atom but perhaps one at its
// top.
LawPtr make_affine(LawPtr base, double factor, double shift);

}  // namespace actuarium
