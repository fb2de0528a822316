#pragma once

#include <map>

#include "aggregate/composition.hpp"
#include "law/heaps.hpp"

namespace actuarium {

// The regular steps that heaped amounts give the cdf of a total.
class HeapedSteps {
 public:
  // Steps no wider than `known` are left out: the caller allows for those.
  HeapedSteps(const Part& total, double known);

  // The share of a part's positive atoms that may lie on a lattice with a spacing of up to `width`.
  [[nodiscard]] double share(const Part& part, double width) const;
  // The most that such steps move the cdf, over the mass that their outcomes have in that width.
  [[nodiscard]] double height(double width) const;

 private:
  struct List {
    std::vector<Heap> heaps;
    double on_any = 0;  // the share that fits any lattice
    double claims = 1;  // the fewest that an outcome is likely to have
    bool many_claims = false;
  };

  void collect(const Part& part, double usual, double claims, double known);

  std::map<const Part*, List> lists_;
  size_t lone_amounts_ = 0;  // the parts with many claims of one amount
};

}  // namespace actuarium
