#pragma once

#include "aggregate/series/windows.hpp"

namespace actuarium {

// The windows and series of one total, kept from question to question.
struct InversionCache {
  Lazy<BroadWindows> broad;
  FocusedWindows focused;
  Memo<std::pair<Window, size_t>, Frame> frames;
  Memo<size_t, SharpSum> sharp_sums;

  [[nodiscard]] std::shared_ptr<const SharpSum> sharp_sum(const Law& total, size_t terms) const;
};

constexpr size_t longest_series = size_t{1} << 21U;

// Answers one thread's questions inside the positive part of a total's support, lengthening the series
// until each answer meets the tolerance.
class Inversion {
 public:
  Inversion(const Law& total, const InversionCache& cache, size_t most_terms);

  Estimate at(Verb verb, double x);
  Probe probe(double x, const Level& level, bool alone);

 private:
  // The error of a reading over what is allowed.
  using Judge = std::function<double(const Reading&)>;

  Reading best_reading(double x, size_t order, bool logs, const Judge& judge);
  const Frame& frame(const Window& window, size_t terms);
  [[nodiscard]] Estimate translate(Verb verb, double x, const Reading& reading) const;

  const Law& total_;
  const InversionCache& cache_;
  const BroadWindows& broad_;
  size_t most_terms_;
  std::vector<std::pair<std::pair<Window, size_t>, std::shared_ptr<const Frame>>> recent_;
};

}  // namespace actuarium
