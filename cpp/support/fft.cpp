#include "support/fft.hpp"

#define POCKETFFT_NO_MULTITHREADING
#include <pythonic/numpy/fft/pocketfft.hpp>

#include "support/memo.hpp"

namespace actuarium {
namespace {

KeptTables<pocketfft::detail::pocketfft_r<double>, 20> plans;

}  // namespace

void forward_fft(std::span<double> values) { plans.get(values.size())->exec(values.data(), 1.0, true); }

void inverse_fft(std::span<double> spectrum) {
  plans.get(spectrum.size())->exec(spectrum.data(), 1.0, false);
}

}  // namespace actuarium
