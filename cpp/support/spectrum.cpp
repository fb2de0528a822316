#include "support/spectrum.hpp"

#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace actuarium {

Spectrum& Spectrum::apply(ComplexMap function) {
  const double before = re[0];
  parallel_blocks(size(), 16384, [&](size_t begin, size_t end) {
    spectral_kernels().complex_map(function, &re[begin], &im[begin], end - begin);
  });
  if (noise == 0) return *this;
  if (function == ComplexMap::exp || function == ComplexMap::expm1) noise *= std::exp(before);
  if (function == ComplexMap::log || function == ComplexMap::log1p) noise *= std::exp(-re[0]);
  return *this;
}

Spectrum& Spectrum::scale(double factor) {
  for (double& value : re) value *= factor;
  for (double& value : im) value *= factor;
  noise *= std::abs(factor);
  return *this;
}

Spectrum& Spectrum::add(double constant) {
  for (double& value : re) value += constant;
  return *this;
}

Spectrum& Spectrum::add(const Spectrum& other, double weight) {
  for (size_t k = 0; k < size(); ++k) re[k] += weight * other.re[k];
  for (size_t k = 0; k < size(); ++k) im[k] += weight * other.im[k];
  noise += std::abs(weight) * other.noise;
  return *this;
}

Spectrum& Spectrum::add_multiple_of_s(const Contour& contour, double factor) {
  const double step = contour.frequency(1) * factor;
  for (int k = 0; k < static_cast<int>(size()); ++k) im[k] += step * k;
  return add(contour.damping * factor);
}

Spectrum& Spectrum::multiply(const Spectrum& other) {
  noise = noise * std::abs(other.re[0]) + other.noise * std::abs(re[0]);
  for (size_t k = 0; k < size(); ++k) {
    const double real = re[k] * other.re[k] - im[k] * other.im[k];
    im[k] = re[k] * other.im[k] + im[k] * other.re[k];
    re[k] = real;
  }
  return *this;
}

Spectrum& Spectrum::multiply_by_s(const Contour& contour) { return multiply(multiple_of_s(contour, 1)); }

Spectrum& Spectrum::invert() {
  for (size_t k = 0; k < size(); ++k) {
    const double length = std::abs(re[k]) + std::abs(im[k]),
                 scale = length > least_probability ? 1 / length : 0;
    const double x = re[k] * scale, y = im[k] * scale, factor = scale / std::max(x * x + y * y, 0.25);
    re[k] = x * factor;
    im[k] = -y * factor;
  }
  noise = weighted(noise, square(re[0]));
  return *this;
}

Spectrum multiple_of_s(const Contour& contour, double factor) {
  Spectrum spectrum(contour.count);
  spectrum.add_multiple_of_s(contour, factor);
  return spectrum;
}

Spectrum log_of_sum(std::span<const double> weights, std::vector<Spectrum> logs, bool normalised) {
  double level = -inf, highest = -inf;
  for (size_t i = 0; i < logs.size(); ++i) {
    level = log_add(level, std::log(weights[i]) + logs[i].re[0]);
    highest = std::max(highest, logs[i].re[0]);
  }
  if (!std::isfinite(level)) return Spectrum(logs[0].size(), level);
  Spectrum sum(logs[0].size());
  if (normalised && level > -ln2 && highest < 600) {
    for (size_t i = 0; i < logs.size(); ++i) sum.add(logs[i].apply(ComplexMap::expm1), weights[i]);
    sum.apply(ComplexMap::log1p);
    return sum;
  }
  for (size_t i = 0; i < logs.size(); ++i)
    sum.add(logs[i].add(std::log(weights[i]) - level).apply(ComplexMap::exp));
  sum.apply(ComplexMap::log).add(level);
  return sum;
}

Spectrum log_expm1(Spectrum z) {
  const double level = z.re[0];
  if (level < 1) {
    z.apply(ComplexMap::expm1).apply(ComplexMap::log);
  } else if (std::isfinite(level)) {
    z.add(-level).apply(ComplexMap::exp).add(-std::exp(-level)).apply(ComplexMap::log).add(level);
  }
  return z;
}

}  // namespace actuarium
