#pragma once

#include "law/spikes.hpp"
#include "law/verb.hpp"

namespace actuarium {

// Spikes with their running sums from both ends, so that either tail keeps its digits.
class Staircase {
 public:
  explicit Staircase(Spikes spikes);

  [[nodiscard]] const Spikes& spikes() const { return spikes_; }
  // The mass of the first `count` spikes, and of the rest.
  [[nodiscard]] double below(size_t count) const { return below_[count]; }
  [[nodiscard]] double above(size_t count) const { return above_[count]; }
  // For any verb but a log.
  [[nodiscard]] double at(Verb verb, double x) const;
  [[nodiscard]] size_t bytes() const { return 6 * sizeof(double) * spikes_.size(); }

 private:
  Spikes spikes_;
  std::vector<double> below_, above_;
  std::vector<double> moment_;  // of the first spikes
  std::vector<double> excess_;  // the stop loss at each spike
};

}  // namespace actuarium
