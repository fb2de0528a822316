// E(S_i; S <= x) by the Fourier series of aggregate/series. Its transform is the total's times the unit's
// tilted mean, over s. For a pooled line that mean is E(X e^(-sX)) times the sum over the pools of the line's
// expected count over 1 - c L (z - 1), for the pool's contagion c, mean count L and claim transform z. Taking
// the result from the unit's mean leaves the tail, which therefore needs no window.
//
// The error has three parts:
//   truncation  Twice what a series half as long would miss, after it had found its own cut.
//   hidden      Structure beyond the last frequency. The total's sf allows for it, so it shows as the
//   distance
//               of the series from that. A heap that the series leaves unresolved is shared pro rata, which
//               may misplace a quarter of it.
//   rounding    As in the series of a total.
#include "aggregate/series/inversion.hpp"
#include "aggregate/series/simd/series_sum.hpp"
#include "capital/size_bias.hpp"
#include "capital/tail_means.hpp"
#include "frequency/count.hpp"

namespace actuarium {
namespace {

class CutSeries {
 public:
  CutSeries(const TailQuestion& question, const Window& window, size_t terms)
      : question_(question),
        window_(window),
        contour_{window.damping, window.period, terms, window.reach},
        filter_(terms),
        total_(question.book.total->log_transform(contour_)),
        cut_(question.value_at_risk.value + question.book.total->traits().unit / 2) {
    double squares = 0, error_squares = 0;
    const Spectrum log = total_;
    total_.add_multiple_of_s(contour_, window.origin).apply(ComplexMap::exp);
    for (size_t k = 0; k < terms; ++k) {
      const double phase = std::hypot(window.damping, contour_.frequency(k));
      const double term = std::hypot(total_.re[k], total_.im[k]) / (phase * window.period);
      if (!(term > 0)) continue;
      squares += square(term);
      error_squares +=
          square(term * epsilon * (4 + std::abs(log.re[k]) + std::abs(log.im[k]) + phase * window.origin));
    }
    gain_ = 2 * std::sqrt(squares) / total_.re[0];
    rounding_ = 2 * std::sqrt(error_squares) / total_.re[0];
    at_var_ = cdf_ = sum(total_);
    // The VaR is near, so a few of Newton's steps reach rounding. A longer way is a sign of steps in the cdf.
    constexpr int steps = 4;
    const double furthest = 0.01 * (cut_ - window.origin);
    for (int i = 0; i < steps; ++i) {
      cut_ += std::clamp((question.level.below - cdf_.below) / std::fmax(cdf_.density, smallest_normal),
                         -furthest, furthest);
      cdf_ = sum(total_);
    }
  }

  // What more terms could change of the total's own tail, relatively.
  [[nodiscard]] double total_truncation() const {
    return 2 * (std::abs(cdf_.band_re) + std::abs(cdf_.band_im)) / question_.level.above;
  }
  [[nodiscard]] bool rounding_dominates() const {
    return total_truncation() * question_.level.above < cdf_.rounding;
  }

  [[nodiscard]] double hidden() const {
    const Law& total = *question_.book.total;
    const double tail = question_.level.above;
    const Estimate sf = total.estimate(Verb::sf, question_.value_at_risk.value);
    // Within a cell of a lattice the tail is shared pro rata, where the series follows a curve.
    const double cell = square(total.traits().unit * cdf_.density / tail) / 8;
    const double seen =
        sf.error + 2 * (std::abs(at_var_.band_re) + std::abs(at_var_.band_im)) + at_var_.rounding;
    return std::fmax(std::abs(1 - at_var_.below - sf.value) - seen, 0) / tail + cell +
           total_truncation() / 4 + std::abs(cdf_.below - question_.level.below) / tail;
  }

  [[nodiscard]] TailMeans tail_means(double hidden) const {
    const Book& book = question_.book;
    std::vector<Spectrum> kernels(book.pools.size(), total_);
    for (size_t k = 0; k < kernels.size(); ++k) {
      const Structure pool = book.pools[k]->structure();
      const double spread = dynamic_cast<const Count&>(*pool.count).contagion() * pool.count->mean();
      if (spread > 0)
        kernels[k].multiply(contagion_factor(
            spread, std::move(pool.parts[0]->log_transform(contour_).apply(ComplexMap::expm1))));
    }
    std::vector<Estimate> found(book.lines.size() + book.separate.size());
    parallel_blocks(found.size(), 1 + found.size() / 256, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i, checkpoint()) {
        if (i >= book.lines.size()) {
          const Law& law = *book.separate[i - book.lines.size()].law;
          found[i] = tail_of(tilted_mean(law, contour_).multiply(total_), law, 1);
          continue;
        }
        Spectrum kernel(contour_.count);
        double count = 0;
        for (const auto& [pool, mean] : book.lines[i].means) {
          kernel.add(kernels[pool], mean);
          count += mean;
        }
        const Law& claim = *book.lines[i].claim;
        found[i] = tail_of(kernel.multiply(size_biased(claim, contour_)), claim, count);
      }
    });
    return by_unit(book, found, hidden);
  }

 private:
  struct Sums {
    double density, below, band_re, band_im, rounding;
  };

  [[nodiscard]] Sums sum(const Spectrum& series) const {
    const double distance = cut_ - window_.origin, scale = std::exp(window_.damping * distance);
    const SeriesSums sums = series_kernels().sum({.re = series.re.data(),
                                                  .im = series.im.data(),
                                                  .keep = filter_.keep.data(),
                                                  .band = filter_.band.data(),
                                                  .integrator_re = nullptr,
                                                  .integrator_im = nullptr,
                                                  .damping = window_.damping * window_.period,
                                                  .spacing = 2 * pi,
                                                  .count = series.size()},
                                                 distance / window_.period);
    return {sums.value[0] * scale / window_.period, sums.value[1] * scale, sums.band_re[1] * scale,
            sums.band_im[1] * scale,
            (std::abs(series.re[0]) * rounding_ + series.noise * gain_) * scale +
                window_.aliasing * sums.value[1] * scale};
  }

  // `series` is that of `copies` amounts from the law.
  [[nodiscard]] Estimate tail_of(const Spectrum& series, const Law& law, double copies) const {
    const Sums own = sum(series);
    const double at_cut = own.density / cdf_.density;
    const double band =
        std::abs(own.band_re - at_cut * cdf_.band_re) + std::abs(own.band_im - at_cut * cdf_.band_im);
    return {weighted(copies, law.mean()) - own.below,
            2 * band + own.rounding + std::abs(at_cut) * cdf_.rounding + weighted(copies, law.mean_error())};
  }

  const TailQuestion& question_;
  Window window_;
  Contour contour_;
  FourierSeries::Filter filter_;
  Spectrum total_;
  double cut_;
  // Of a series whose first term is 1: what it makes of a noise of 1 in each term, and its own rounding.
  double gain_ = 0, rounding_ = 0;
  Sums at_var_{}, cdf_{};
};

}  // namespace

TailMeans tail_means_by_series(const TailQuestion& question, size_t most_terms, bool last_resort) {
  // The units' errors are mostly less than that of the total's tail.
  constexpr double worth_trying = 3;
  const Law& total = *question.book.total;
  const std::optional<Window> window = DampedWindows(total).around(question.value_at_risk.value);
  TailMeans best;
  for (size_t terms = shortest_series; window && terms <= most_terms; terms *= 2) {
    const CutSeries series(question, *window, terms);
    const bool last = 2 * terms > most_terms;
    const auto promising = [&](double error) {
      return error <= worth_trying * question.tolerance || (last && last_resort);
    };
    if (!promising(series.total_truncation()) && !series.rounding_dominates()) continue;
    const double hidden = series.hidden(), before = best.error();
    if (!promising(worth_trying * hidden) && !series.rounding_dominates()) continue;
    if (best.improve(series.tail_means(hidden), question.tolerance)) break;
    if (series.rounding_dominates() && hidden < before && !(best.error() < 0.9 * before)) break;
  }
  return best;
}

}  // namespace actuarium
