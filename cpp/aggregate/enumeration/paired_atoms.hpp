#pragma once

#include "aggregate/composition.hpp"
#include "law/cumulative_masses.hpp"

namespace actuarium {

// All the listed outcomes of a total, as the sums of one atom from each of two lists.
class PairedAtoms {
 public:
  // Those up to `end`. Nothing if a list would need more than `most_pairs` in one convolution.
  static std::optional<PairedAtoms> of(const Part& total, size_t most_pairs, double end);
  explicit PairedAtoms(AtomList list, double end)
      : PairedAtoms(std::move(list.atoms), {{0}, {1}}, list.error, end) {}

  // For any verb but a log. Where the lists have an end, they answer only for what lies below it.
  [[nodiscard]] double at(Verb verb, double x) const;
  [[nodiscard]] bool endless() const { return end_ == inf; }
  [[nodiscard]] size_t bytes() const { return longer_.bytes() + 2 * sizeof(double) * shorter_.size(); }
  // E (x - S)+
  [[nodiscard]] double shortfall(double x) const {
    return x * longer_.above(0) * shorter_.total() - at(Verb::limited_mean, x);
  }
  // The heaviest outcome in (low, high], if there is one.
  [[nodiscard]] std::optional<double> heaviest_between(double low, double high) const;
  // The mass of the outcomes that were too light to keep.
  [[nodiscard]] double missing() const { return missing_; }

 private:
  PairedAtoms(PointMasses longer, PointMasses shorter, double missing, double end)
      : longer_(std::move(longer)), shorter_(std::move(shorter)), missing_(missing), end_(end) {}

  CumulativeMasses longer_;
  PointMasses shorter_;
  double missing_, end_;
};

// The listed outcomes up to `end` in one list: as many of the heaviest as `most_pairs` allows, or all, or
// nothing.
PointMasses heavy_listed_atoms(const Part& total, size_t most_pairs, double end);
std::optional<AtomList> all_listed_atoms(const Part& total, size_t most_pairs, double end);

}  // namespace actuarium
