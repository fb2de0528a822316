// Questions put to a batch of laws or tables. Results fill arrays of the broadcast shape `whole`.
#pragma once

#include "life/mortality.hpp"

namespace actuarium {

void survivals(const MortalityBatch& laws, const Array& x, const Array& t, const Shape& whole, double* out);
void deaths(const MortalityBatch& laws, const Array& x, const Array& t, const Array& deferred,
            const Shape& whole, double* out);
void forces(const MortalityBatch& laws, const Array& x, const Shape& whole, double* out);

}  // namespace actuarium
