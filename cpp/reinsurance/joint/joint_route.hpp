// The ways to the masses of a yearly amount on one grid.
#pragma once

#include "reinsurance/joint/claim_grid.hpp"
#include "reinsurance/yearly_amount.hpp"

namespace actuarium {

struct JointMasses {
  NodeMasses masses;
  // Of all outcomes. It shares the grid's errors, which then cancel in a stop loss.
  Estimate mean{};
  double error = 0;  // of any sum of masses from 0
  double noise = 0;  // the FFT's rounding at the last node
  // The greatest shares, among the claims of any band, of loose atoms and of rough density.
  double loose = 0, rough = 0;

  void take_shares(const GridDoubts& doubts) {
    loose = std::clamp(doubts.loose, loose, 1.0);
    rough = std::clamp(doubts.rough, rough, 1.0);
  }
};

// The last kink of each term's `of_sum` has a value within the grid. A grid is `exact` if every claim is an
// atom on a node.
class JointRoute {
 public:
  JointRoute() = default;
  JointRoute(const JointRoute&) = delete;
  JointRoute& operator=(const JointRoute&) = delete;
  virtual ~JointRoute() = default;

  // In multiply-adds. Infinite if it needs too much memory.
  [[nodiscard]] virtual double work(const YearlyAmount& amount, const Grid& grid, bool exact) const = 0;
  [[nodiscard]] virtual JointMasses masses(const YearlyAmount& amount, const Grid& grid,
                                           bool exact) const = 0;
};

struct GriddedLine {
  Part count;
  std::shared_ptr<const ClaimGrid> claim;

  [[nodiscard]] bool is_poisson() const {
    return count.closed_count != nullptr && count.closed_count->is_poisson();
  }
};

// For one line, and an amount that has bands. Outcomes may be left out that are lighter than `negligible`.
// Null if too many claims reach the bands.
std::unique_ptr<JointRoute> make_band_descent(GriddedLine line, const YearlyAmount& amount,
                                              double negligible);

// The same for one term, if the linear part has one band in which that term does not grow. Else null.
std::unique_ptr<JointRoute> make_around_band(GriddedLine line, const YearlyAmount& amount, double negligible);

// For any amount with one term.
std::unique_ptr<JointRoute> make_plane(std::vector<GriddedLine> lines, const YearlyAmount& amount);

// For each node of a period.
constexpr double joint_work_per_fft = 30;

}  // namespace actuarium
