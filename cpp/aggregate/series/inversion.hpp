#pragma once

#include "aggregate/series/damped_windows.hpp"
#include "aggregate/series/fourier_series.hpp"
#include "aggregate/series/saddle_windows.hpp"

namespace actuarium {

// Lengths of series, which are powers of two. A smooth total needs only the shortest. A medium one takes a
// millisecond or two, and the longest a few tenths of a second. Only a lattice that the user gave has more.
constexpr size_t shortest_series = 256, medium_series = 8192, long_series = 32768,
                 longest_series = size_t{1} << 19U, longest_exact_series = size_t{1} << 21U;

// The share of the tolerance that one probe may use. A quantile's error is a bracket of a few of them.
constexpr double probe_share = 0.2;

// The windows and series of one total, kept from question to question.
struct InversionCache {
  Lazy<DampedWindows> damped;
  SaddleWindows saddles;
  Memo<std::pair<Window, size_t>, FourierSeries> series;
  Memo<size_t, Enumeration> enumerations;

  // One that costs about as much as a series of this length.
  [[nodiscard]] std::shared_ptr<const Enumeration> enumeration(const Law& total, size_t terms) const;
};

// Answers one thread's questions inside the positive part of a total's support.
class Inversion {
 public:
  Inversion(const Law& total, const InversionCache& cache, size_t most_terms, double tolerance);

  // An absolute error that is `negligible` will do.
  Estimate at(Verb verb, double x, double negligible);
  Probe probe(double x, const Level& level, bool alone);

 private:
  // One question, and the best answer to it so far.
  struct Attempt {
    double x;
    SeriesValues::Field field;
    // The error of an answer over what is allowed.
    std::function<double(const SeriesValues&)> excess_of;
    SeriesValues best{};
    double best_excess = inf;
  };
  enum class OnRounding : std::uint8_t { go_on, pause };

  SeriesValues best_values(Attempt attempt, bool logs);
  size_t lengthen(Attempt& attempt, const Window& window, size_t terms, OnRounding on_rounding);
  const FourierSeries& series(const Window& window, size_t terms);
  [[nodiscard]] Estimate as_verb(Verb verb, double x, const SeriesValues& values) const;

  const Law& total_;
  const InversionCache& cache_;
  const DampedWindows& damped_;
  size_t most_terms_;
  double tolerance_;
  // Spares the cache's lock when many points share a series.
  std::vector<std::pair<std::pair<Window, size_t>, std::shared_ptr<const FourierSeries>>> recent_;
};

}  // namespace actuarium
