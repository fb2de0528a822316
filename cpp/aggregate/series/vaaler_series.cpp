// Vaaler (1985, theorem 18) gave the trigonometric polynomials that best enclose a jump. Let L be the
// transform of a positive measure at s_k = c + 2 pi i k / T, and u = |k| / K. Its cdf at x is within
//
//   (1 / 2K) sum of (1 - u) L(s_k) e^(s_k x)     of     (1 / T) sum of J(u) L(s_k) e^(s_k x) / s_k,
//
// summed over |k| < K, with J(u) = u + pi u (1 - u) cot(pi u). The bound is Fejer's mean: about the mass
// within T / 4K of x. It assumes nothing of the measure, so heaps and lattices too fine to resolve cannot
// escape it. A quantile is enclosed to T / 2K, for which a million terms give six digits.
//
// Fejer's kernel vanishes at the multiples of T / K. For a measure on that lattice the upper bound is exact.
//
// The damping bends the step, which multiplies the sum by 1 + (c T / K)^2 / 12 and leaves a term of the order
// c T / K in the bound. The images of the measure a period away come back times e^(-c T).
//
// The terms are not stored. Times e^(s_k x) for a centre x, those of a band are shared among a few Chebyshev
// nodes, which is exact for any weight that is a polynomial across the band. The weights nearly are, but in
// the lowest bands, and so is the phase for a point very near the centre.
#include "aggregate/series/vaaler_series.hpp"

#include <complex>

namespace actuarium {
namespace {

// These are kept whole. The number is a multiple of every vector's lanes.
constexpr size_t low_bands = 8;
// A band's phase may turn by this to either side before the nodes lose it.
constexpr double greatest_turn = 0.2;

// A wider band costs more for each term, and less for each point that is spread and each node that is kept.
size_t band_width(double points, double terms) {
  constexpr size_t narrowest = 512, widest = 32768;
  constexpr double most_bands = 32768;
  size_t width = narrowest;
  while (width < widest && terms > VaalerSeries::whole_terms &&
         static_cast<double>(width) < std::max(std::min(points / 6, terms / 64), terms / most_bands))
    width *= 4;
  return width;
}

}  // namespace

void VaalerSeries::Terms::resize(size_t count) {
  for (std::vector<double>* numbers : {&frequency, &re, &im}) numbers->resize(count);
}

size_t VaalerSeries::most_centres(double terms) {
  constexpr double most_bytes = 64e6;
  const double bands = terms / static_cast<double>(band_width(0, terms));
  return 1 + static_cast<size_t>(most_bytes / (3 * sizeof(double) * band_nodes * bands));
}

VaalerSeries::VaalerSeries(const Part& total, PointMasses known, const Design& design,
                           std::span<const double> centres)
    : known_(std::move(known)),
      width_(band_width(BandedTransform::cost(total).points, design.terms)),
      terms_(std::ceil(design.terms / static_cast<double>(low_bands * width_)) *
             static_cast<double>(low_bands * width_)),
      period_(design.unit > 0
                  ? terms_ * design.unit / std::max(std::floor(terms_ * design.unit / design.period), 1.0)
                  : design.period),
      log_damping_(design.log_damping),
      unit_(design.unit),
      mass_(listed_mass(total)),
      claims_(total.law->traits().claims),
      centres_(centres.begin(), centres.end()),
      condensed_(centres.size()) {
  const BandedTransform transform(total, known_, period_, log_damping_ / period_, width_);
  const BandTables tables = transform.layout().tables();
  const size_t bands = static_cast<size_t>(terms_) / width_;
  low_.resize(low_bands * width_);
  std::vector<std::vector<double>> phases(bands > low_bands ? centres.size() : 0);
  for (size_t i = 0; i < phases.size(); ++i) {
    condensed_[i].resize((bands - low_bands) * band_nodes);
    for (size_t k = 0; k < width_; ++k) {
      const double angle = 2 * pi * std::remainder(tables.offset[k] * (centres[i] / period_), 1.0);
      phases[i].insert(phases[i].end(), {std::cos(angle), std::sin(angle)});
    }
  }
  // About half a millisecond of work.
  const size_t bands_per_task = low_bands * std::max<size_t>(8192 / width_, 1);
  parallel_blocks(bands, bands_per_task, [&](size_t begin, size_t end) {
    const AlignedNumbers scratch = transform.scratch();
    for (size_t first = begin; first < end; first += kernels_.lanes) {
      const Spectrum spectrum = transform.bands(first, scratch);
      if (first < low_bands) keep_whole(spectrum, first, transform.layout());
      for (size_t i = 0; i < phases.size() && first >= low_bands; ++i)
        condense(spectrum, first, transform.layout(), i, phases[i]);
    }
    checkpoint();
  });
  const auto zero = std::ranges::find(low_.frequency, 0.0) - low_.frequency.begin();
  damped_mass_ = std::abs(low_.re[zero]) + (known_.count_to(0) > 0 ? known_.mass[0] : 0);
  // The other terms stand for their conjugates too.
  low_.re[zero] /= 2;
}

void VaalerSeries::keep_whole(const Spectrum& bands, size_t first, const BandLayout& layout) {
  const size_t start = first * width_, lanes = kernels_.lanes;
  std::ranges::copy(bands.re, &low_.re[start]);
  std::ranges::copy(bands.im, &low_.im[start]);
  for (size_t k = 0; k < bands.size(); ++k) {
    const size_t centre = (first + k % lanes) * width_ + width_ / 2;
    low_.frequency[start + k] = static_cast<double>(centre) + layout.tables().offset[k / lanes];
  }
}

void VaalerSeries::condense(const Spectrum& bands, size_t first, const BandLayout& layout, size_t centre,
                            const std::vector<double>& phase) {
  Terms& terms = condensed_[centre];
  const size_t start = (first - low_bands) * band_nodes, lanes = kernels_.lanes;
  kernels_.condense(layout.tables(), phase.data(), bands.re.data(), bands.im.data(), &terms.re[start],
                    &terms.im[start]);
  // The same fractions as for a point that is spread, so that a high band costs the phase no digits.
  const auto width = static_cast<double>(width_);
  const double turns = centres_[centre] / period_ * width;
  for (size_t lane = 0; lane < lanes; ++lane) {
    const auto band = static_cast<double>(first + lane);
    const double whole = band * std::fmod(turns, 1.0) + std::fmod(turns / 2, 1.0);
    const std::complex<double> turn = std::polar(1.0, 2 * pi * (whole - std::round(whole)));
    for (size_t p = 0; p < band_nodes; ++p) {
      const size_t k = start + p * lanes + lane;
      const double re = terms.re[k], im = terms.im[k];
      terms.re[k] = re * turn.real() - im * turn.imag();
      terms.im[k] = re * turn.imag() + im * turn.real();
      terms.frequency[k] = (band + 0.5) * width + layout.nodes[p];
    }
  }
}

double VaalerSeries::reach() const {
  return terms_ > static_cast<double>(low_bands * width_)
             ? greatest_turn * period_ / (pi * static_cast<double>(width_))
             : inf;
}

// The window's error, which each claim repeats; the bend's third order; and the images' own tail.
double VaalerSeries::rounding(double x) const {
  constexpr double window_error = 2e-15;
  const double bend = log_damping_ / terms_;
  return window_error * (2 + claims_) * damped_mass_ * std::exp(log_damping_ * x / period_) +
         bend * bend * bend / 8 * mass_;
}

TwoTails VaalerSeries::at(double x, size_t centre) const {
  if (unit_ > 0) x = cell_of(x, unit_) * unit_;
  const double distance = x - centres_[centre];
  const VaalerSums low = kernels_.sum(low_.view(), x / period_, terms_, log_damping_),
                   high = kernels_.sum(condensed_[centre].view(), distance / period_, terms_, log_damping_);
  const double growth = std::exp(log_damping_ * x / period_), bend = log_damping_ / terms_;
  const double images = 1 / std::expm1(log_damping_),
               bound = growth * std::abs(low.fejer + high.fejer) / terms_;
  const size_t passed = known_.count_to(x);
  const double known_below = accurate_sum(std::span(known_.mass).first(passed));
  const double in_series = mass_ - known_.total();
  const double below = 2 * growth * (low.value + high.value) / (1 + bend * bend / 12) - images * in_series +
                       (unit_ > 0 ? bound : 0);
  // Chebyshev's remainder for the phase, over terms whose weights add up to 2 at most.
  constexpr double remainder = 4.0 / 40320;
  const double lost =
      remainder * std::pow(greatest_turn / 2 * distance / reach(), band_nodes) * damped_mass_ * growth;
  return {.below = known_below + below,
          .above = mass_ - known_below - below,
          .error = bound * (unit_ > 0 ? 2 * bend : 1 + 2 * bend) + images * std::abs(in_series - below) +
                   lost + rounding(x)};
}

}  // namespace actuarium
