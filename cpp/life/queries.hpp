// Questions put to a batch of laws or tables. Results fill arrays of the broadcast shape `whole`.
#pragma once

#include "life/mortality.hpp"
#include "life/simd/portfolio.hpp"

namespace actuarium {

void survivals(const MortalityBatch& laws, const Array& x, const Array& t, const Shape& whole, double* out);
void deaths(const MortalityBatch& laws, const Array& x, const Array& t, const Array& deferred,
            const Shape& whole, double* out);
void forces(const MortalityBatch& laws, const Array& x, const Shape& whole, double* out);

// The arrays are the fields of a Contract, in order.
void present_values(const MortalityBatch& laws, Benefit benefit, const std::array<Array, 5>& contracts,
                    const Shape& whole, double* out);

}  // namespace actuarium
