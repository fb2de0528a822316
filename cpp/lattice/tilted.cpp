#include "lattice/tilted.hpp"

#include <array>
#include <bit>
#include <numeric>

#include "support/fft.hpp"
#include "support/numeric.hpp"
#include "support/parallel.hpp"
#include "support/spectrum.hpp"

namespace actuarium {
namespace {

constexpr double harmless_error = 1e-312;
constexpr double work_per_fft_cell = 300;

// One factor times e^(slope * cell), as a law.
struct TiltedFactor {
  std::vector<double> weights;
  long double log_total;
  double mean, variance;
};

struct Tilt {
  double slope, log_total, mean, variance;
  size_t begin = 0, end = 0, length = 0;  // the cells that it answers for, and its FFT

  // The log of Chernoff's bound on a cell.
  [[nodiscard]] double bound(double cell) const { return log_total - slope * cell; }
};

class Product {
 public:
  Product(std::span<const Factor> factors, double tolerance) : factors_(factors), tolerance_(tolerance) {
    size_t longest = 0;
    for (const Factor& factor : factors) {
      last_cell_ += static_cast<double>(factor.exponent) * static_cast<double>(factor.mass.size() - 1);
      longest = std::max(longest, factor.mass.size());
      copies_ += static_cast<double>(factor.exponent);
      std::vector<double>& logs = logs_.emplace_back();
      for (const double mass : factor.mass) logs.push_back(std::log(mass));
    }
    cells_.resize(longest);
    std::iota(cells_.begin(), cells_.end(), 0.0);
  }

  std::optional<Table> run(double rival_work) {
    // How far below its peak a tilt is still trusted.
    const double depth = std::min(std::log(tolerance_ / (64 * epsilon * std::sqrt(copies_))), 9.0);
    if (depth < 2) return std::nullopt;
    const Tilt centre = tilt(0);
    for (const double direction : {-1.0, 1.0}) {
      if (!climb(centre, direction, depth, rival_work)) return std::nullopt;
      if (direction < 0) tilts_.push_back(centre);
    }
    std::ranges::sort(tilts_, {}, &Tilt::slope);
    if (assign_cells() > rival_work) return std::nullopt;
    std::erase_if(tilts_, [](const Tilt& one) { return one.begin >= one.end; });
    if (tilts_.empty()) return Table{};
    Table table{tilts_.front().begin, std::vector<double>(tilts_.back().end - tilts_.front().begin)};
    parallel_for(tilts_.size(),
                 [&](size_t i) { compute(tilts_[i], table.mass.data() + (tilts_[i].begin - table.first)); });
    return table;
  }

 private:
  [[nodiscard]] TiltedFactor tilt_factor(size_t which, double slope, bool precise) const {
    const std::span<const double> mass = factors_[which].mass;
    size_t peak = 0;
    const auto height = [&](size_t j) { return logs_[which][j] + slope * cells_[j]; };
    for (size_t j = 1; j < mass.size(); ++j) peak = height(j) > height(peak) ? j : peak;
    std::vector<double> weights(mass.begin(), mass.end()), distance(mass.size());
    for (size_t j = 0; j < mass.size(); ++j) distance[j] = cells_[j] - cells_[peak];
    const double offset = std::round(logs_[which][peak]);
    spectral_kernels().scale_by_exp(weights.data(), distance.data(), slope, -offset, mass.size());
    const double total = accurate_sum(weights);
    double mean = 0, second = 0;
    for (size_t j = 0; j < mass.size(); ++j) {
      weights[j] /= total;
      mean += weights[j] * distance[j];
      second += weights[j] * square(distance[j]);
    }
    // A high power magnifies the rounding of the total.
    long double fine_total = precise ? 0 : total;
    for (size_t j = 0; j < mass.size() && precise; ++j) {
      if (weights[j] > 1e-25)
        fine_total += mass[j] * std::exp(static_cast<long double>(slope) * distance[j] - offset);
    }
    const long double log_total =
        std::log(fine_total) + offset + static_cast<long double>(slope) * cells_[peak];
    return {std::move(weights), log_total, mean + cells_[peak], std::max(second - mean * mean, 0.0)};
  }

  [[nodiscard]] Tilt tilt(double slope) const {
    checkpoint();
    Tilt sum{slope, 0, 0, 0};
    for (size_t i = 0; i < factors_.size(); ++i) {
      const TiltedFactor factor = tilt_factor(i, slope, false);
      const auto copies = static_cast<double>(factors_[i].exponent);
      sum.log_total += copies * static_cast<double>(factor.log_total);
      sum.mean += copies * factor.mean;
      sum.variance += copies * factor.variance;
    }
    return sum;
  }

  // Adds tilts until the end of the support, or until one past underflow: the last bounds its neighbour's
  // wrap-around.
  bool climb(Tilt from, double direction, double depth, double rival_work) {
    double work = 0;
    for (bool past_underflow = false;
         (direction < 0 ? from.mean : last_cell_ - from.mean) > 0.5 && !past_underflow;) {
      past_underflow = from.bound(from.mean) < log_underflow;
      double step = std::min(std::sqrt(8 * depth / from.variance), 8 * depth);
      Tilt next = tilt(from.slope + direction * step);
      for (int i = 0; i < 40 && sag(from, next) > depth * 1.1; ++i) {
        step *= std::max(0.95 * std::sqrt(depth / sag(from, next)), 0.25);
        next = tilt(from.slope + direction * step);
      }
      work += work_per_fft_cell * std::max(10 * std::sqrt(next.variance), static_cast<double>(cells_.size()));
      if (work > rival_work / 2 || tilts_.size() > 500) return false;
      tilts_.push_back(from = next);
    }
    return true;
  }

  // How far the product lies under both bounds where they cross, if it is about normal.
  static double sag(const Tilt& a, const Tilt& b) { return (a.slope - b.slope) * (a.mean - b.mean) / 8; }

  // Each cell goes to the tilt with the lowest bound on it. Returns the work.
  double assign_cells() {
    double work = 0, begin = 0;
    for (size_t i = 0; i < tilts_.size(); ++i) {
      Tilt& own = tilts_[i];
      double end = last_cell_ + 1, low = 0, high = last_cell_;
      for (size_t j = 0; j < tilts_.size(); ++j) {
        const double gap = tilts_[j].slope - own.slope, rise = tilts_[j].log_total - own.log_total;
        if (j == i + 1) end = std::clamp(std::ceil(rise / gap), begin, end);
        // Beyond these, the tilted law has too little mass to matter when it wraps around.
        if (j < i) low = std::max(low, (rise + 44) / gap);
        if (j > i) high = std::min(high, (rise + 44) / gap);
      }
      const double fades = (own.log_total - log_underflow) / own.slope;
      const double first = own.slope < 0 ? std::clamp(std::floor(fades), begin, end) : begin;
      const double last = own.slope > 0 ? std::clamp(std::ceil(fades), first, end) : end;
      own.begin = static_cast<size_t>(first);
      own.end = static_cast<size_t>(last);
      own.length =
          std::bit_ceil(static_cast<size_t>(std::max({high - first, last - low, last - first, 15.0}) + 1));
      if (first < last) work += work_per_fft_cell * static_cast<double>(own.length);
      begin = end;
    }
    return work;
  }

  // The log of a factor's transform at one frequency, about its mean: the rounding of this sum
  // shrinks with the frequency, which that of an FFT does not.
  static std::array<double, 3> centred_log(const TiltedFactor& factor, double centre, size_t k,
                                           size_t length) {
    Spectrum terms(factor.weights.size());
    const double frequency = 2 * pi * static_cast<double>(k) / static_cast<double>(length);
    for (int j = 0; j < static_cast<int>(terms.size()); ++j) terms.im[j] = frequency * (centre - j);
    terms.apply(ComplexMap::expm1);
    Accumulator re, im;
    for (size_t j = 0; j < terms.size(); ++j) {
      re.add(factor.weights[j] * terms.re[j]);
      im.add(factor.weights[j] * terms.im[j]);
    }
    Spectrum sum(1, re.value());
    sum.im[0] = im.value();
    sum.apply(ComplexMap::log1p);
    return {sum.re[0], sum.im[0], epsilon * frequency * (std::sqrt(factor.variance) + 0.5)};
  }

  // The transform of a tilted factor's power, packed as the FFT has it, and the error of each term.
  // The result is moved down by `shift` cells.
  static std::vector<double> powered(const TiltedFactor& factor, size_t exponent, size_t length,
                                     double& shift, double& noise) {
    std::vector<double> packed(length + 1);
    for (size_t j = 0; j < factor.weights.size(); ++j) packed[j & (length - 1)] += factor.weights[j];
    forward_fft({packed.data(), length});
    if (exponent == 1) return packed;

    const auto n = static_cast<double>(exponent);
    const double least = std::exp(-2 * 50 / n);
    std::vector<size_t> alive;
    for (size_t k = 1; k <= length / 2; ++k) {
      if (square(packed[2 * k - 1]) + square(packed[2 * k]) > least) alive.push_back(k);
    }
    const bool refine = exponent > 16 && alive.size() * factor.weights.size() <= 4 * length + 4096;
    const double centre = refine ? std::round(factor.mean) : 0;
    shift += n * centre;
    Spectrum terms(alive.size() + 1, 1);
    std::vector<double> errors(alive.size(), 2 * epsilon);
    for (size_t i = 0; i < alive.size(); ++i) {
      terms.re[i] = packed[2 * alive[i] - 1];
      terms.im[i] = packed[2 * alive[i]];
    }
    terms.apply(ComplexMap::log);
    for (size_t i = 0; i < alive.size() && refine; ++i) {
      const auto [re, im, error] = centred_log(factor, centre, alive[i], length);
      terms.re[i] = re;
      terms.im[i] = im;
      errors[i] = error;
    }
    terms.scale(n).apply(ComplexMap::exp);
    std::ranges::fill(packed, 0.0);
    packed[0] = 1;
    for (size_t i = 0; i < alive.size(); ++i) {
      packed[2 * alive[i] - 1] = terms.re[i];
      packed[2 * alive[i]] = terms.im[i];
      const double size = std::abs(terms.re[i]) + std::abs(terms.im[i]);
      noise += 2 * n * errors[i] * std::max(size, exponent < 16 ? std::pow(size, 1 - 1 / n) : 0);
    }
    return packed;
  }

  void compute(const Tilt& own, double* out) const {
    const size_t length = own.length;
    std::vector<double> packed;
    long double log_total = 0;
    double shift = 0, noise = 0;
    for (size_t i = 0; i < factors_.size(); ++i) {
      const TiltedFactor factor = tilt_factor(i, own.slope, factors_[i].exponent > 4096);
      log_total += factors_[i].exponent * factor.log_total;
      std::vector<double> next = powered(factor, factors_[i].exponent, length, shift, noise);
      for (size_t k = 1; k < length && !packed.empty(); k += 2) {
        const double re = packed[k] * next[k] - packed[k + 1] * next[k + 1];
        next[k + 1] = packed[k] * next[k + 1] + packed[k + 1] * next[k];
        next[k] = re;
      }
      packed = std::move(next);
    }
    inverse_fft({packed.data(), length});
    noise += 16 * epsilon * *std::max_element(packed.begin(), packed.end() - 1);

    const size_t count = own.end - own.begin, start = own.begin - static_cast<size_t>(shift);
    std::vector<double> distance(count);
    std::iota(distance.begin(), distance.end(), 0.0);
    const auto offset = static_cast<double>(log_total - static_cast<long double>(own.slope) * own.begin -
                                            std::log(static_cast<long double>(length)));
    for (size_t i = 0; i < count; ++i) {
      out[i] = std::max(packed[(start + i) & (length - 1)], 0.0);
      if (noise > tolerance_ * out[i] &&
          std::log(noise) + offset - own.slope * distance[i] > std::log(harmless_error)) {
        out[i] = undefined;
      }
    }
    // Scaled up by 2^64 first, so that a subnormal result is rounded only once.
    spectral_kernels().scale_by_exp(out, distance.data(), -own.slope, offset + (offset < 0 ? 64 * ln2 : 0),
                                    count);
    for (size_t i = 0; i < count && offset < 0; ++i) out[i] *= 0x1p-64;
  }

  std::span<const Factor> factors_;
  double tolerance_, last_cell_ = 0, copies_ = 0;
  std::vector<std::vector<double>> logs_;
  std::vector<double> cells_;
  std::vector<Tilt> tilts_;
};

}  // namespace

std::optional<Table> tilted_product(std::span<const Factor> factors, double tolerance, double rival_work) {
  double cells = 0;
  for (const Factor& factor : factors) cells += static_cast<double>(factor.mass.size());
  if (rival_work < 1e6 + 10 * work_per_fft_cell * cells) return std::nullopt;
  return Product(factors, tolerance).run(rival_work);
}

}  // namespace actuarium
