// The route to the outcomes of a total in which every claim is an atom. They are enumerated if they are few
// enough, and enclosed by Vaaler's series if not.
#pragma once

#include "aggregate/enumeration/paired_atoms.hpp"
#include "aggregate/series/vaaler_series.hpp"

namespace actuarium {

class ListedOutcomes {
 public:
  // The tree must outlive this. `unit` is the step of a lattice that holds the outcomes, or 0.
  ListedOutcomes(const Part& total, double unit);

  using Lists = std::shared_ptr<const PairedAtoms>;
  // For points up to x. Null if there are too many. A `thorough` attempt may take a tenth of a second.
  [[nodiscard]] Lists lists(double x, bool thorough) const;
  // The thorough ones, if a lattice is sure to give them.
  [[nodiscard]] Lists lattice_lists(double x) const;
  [[nodiscard]] TwoTails from_lists(const PairedAtoms& lists, double x) const;
  // Some of the heaviest outcomes up to x. Their masses may lack those of lighter ones at the same place.
  [[nodiscard]] std::shared_ptr<const PointMasses> heavy(double x) const;
  [[nodiscard]] double mass() const {
    return mass_.get([&] { return listed_mass(total_); });
  }
  [[nodiscard]] double unit() const { return unit_; }

  // The tails at each of some rising points, with the absolute errors that are allowed.
  [[nodiscard]] std::vector<TwoTails> tails(std::span<const double> x, std::span<const double> allowed) const;

  // What a series must do: serve points up to `x` to the error `allowed`, where about `above` lies beyond.
  struct Demand {
    double x, allowed, above;
    double damped_mass = 1;  // about that of an earlier series
  };
  [[nodiscard]] VaalerSeries::Design design(const Demand& demand, double terms) const;
  // The atom at 0, and with `with_heavy` the heavy ones that are near enough to a centre to blur it.
  [[nodiscard]] PointMasses known(const VaalerSeries::Design& design, std::span<const double> centres,
                                  bool with_heavy) const;
  // The longest series that takes under a second.
  [[nodiscard]] double most_terms(size_t centres) const;

 private:
  void enclose(std::span<const double> x, std::span<const double> allowed, std::span<TwoTails> out) const;

  const Part& total_;
  double unit_;
  // The lists for each effort and end.
  struct Attempt {
    std::optional<PairedAtoms> lists;
    [[nodiscard]] size_t bytes() const { return lists ? lists->bytes() : 0; }
  };
  Memo<std::pair<bool, double>, Attempt> attempts_;
  Memo<double, PointMasses> heavy_;
  Lazy<double> mass_;
  Lazy<BandedTransform::Cost> cost_;
};

}  // namespace actuarium
