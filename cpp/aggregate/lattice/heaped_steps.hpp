#pragma once

#include <map>

#include "aggregate/lattice/grid.hpp"
#include "law/modulus_scan.hpp"

namespace actuarium {

// The regular steps that heaped amounts give the cdf of a total.
class HeapedSteps {
 public:
  // Steps no wider than `known` are left out: the caller allows for those.
  HeapedSteps(const Part& total, double known);

  struct Spacings {
    double widest, finest;
    auto operator<=>(const Spacings&) const = default;
  };
  // No atom has a share in these, which leaves the outcomes that are the ends of layers alone.
  static constexpr Spacings none{0, 0};
  // Those that steps of up to `width` may have, the widest first.
  [[nodiscard]] std::vector<Spacings> spacings(double width) const;
  // The most that one of a part's positive atoms keeps, on average, of steps with any of these spacings.
  [[nodiscard]] double share(const Part& part, const Spacings& range) const;

 private:
  struct List {
    PointMasses points;
    std::vector<Heap> heaps;
    Memo<double, ModulusScan> scans;  // by their highest frequency
  };

  void collect(const Part& part, double claims);

  double known_;
  std::map<const Part*, List> lists_;
};

// The rough cells of a grid, each part's by the share that they keep of steps up to `width`.
RoughCells faded(RoughCells cells, double step, double width);

}  // namespace actuarium
