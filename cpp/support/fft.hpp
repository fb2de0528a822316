// Real transforms in place, unnormalised, for lengths that are powers of two. A spectrum is packed
// as re[0], re[1], im[1], re[2], im[2], ... re[n/2].
#pragma once

#include <span>

namespace actuarium {

void forward_fft(std::span<double> values);
void inverse_fft(std::span<double> spectrum);

}  // namespace actuarium
