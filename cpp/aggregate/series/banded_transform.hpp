#pragma once

#include "aggregate/composition.hpp"
#include "aggregate/series/simd/bands.hpp"
#include "support/damped_spectrum.hpp"

namespace actuarium {

// What all bands of one width share.
class BandLayout {
 public:
  explicit BandLayout(size_t width);
  static std::shared_ptr<const BandLayout> of(size_t width);

  [[nodiscard]] BandTables tables() const {
    return {offset_.size(), &roots_of_unity(), offset_.data(), deconvolve_.data(), interpolate_.data()};
  }
  // The offsets of the frequencies that a band is condensed to.
  std::array<double, band_nodes> nodes{};

 private:
  std::vector<double> offset_, deconvolve_, interpolate_;
};

// The Laplace transform of a total's listed outcomes, less some known atoms, at s = damping + 2 pi i k /
// period. Band b holds the k from b B to (b + 1) B - 1. Claims above the period are left out.
class BandedTransform {
 public:
  BandedTransform(const Part& total, const PointMasses& known, double period, double damping, size_t width);

  // As many bands from `first` on as the kernels have lanes, which is their fastest axis.
  [[nodiscard]] Spectrum bands(size_t first, const AlignedNumbers& scratch) const;
  [[nodiscard]] AlignedNumbers scratch() const {
    return AlignedNumbers(2 * kernels_.lanes * (2 * layout_->tables().width + window_cells));
  }
  [[nodiscard]] const BandLayout& layout() const { return *layout_; }

  // The most points in one of a total's transforms, and the multiply-adds for each frequency.
  struct Cost {
    double points = 0, work = 0;
  };
  static Cost cost(const Part& total);

 private:
  struct Spread {
    std::vector<double> turns, half_turns, window;
    std::vector<size_t> cell;
  };
  struct Node {
    const Part* part;
    Spread points{};
    double constant = 0;
    std::vector<Node> parts{};
  };

  [[nodiscard]] Node build(const Part& part) const;
  void add_point(Node& node, double at, double mass) const;
  [[nodiscard]] Spectrum of_points(const Node& node, size_t first, const AlignedNumbers& scratch) const;
  [[nodiscard]] Spectrum of_node(const Node& node, size_t first, const AlignedNumbers& scratch) const;

  std::shared_ptr<const BandLayout> layout_;
  const BandKernels& kernels_;
  double period_, damping_;
  Node root_, known_{nullptr};
};

}  // namespace actuarium
