#pragma once

#include "aggregate/lattice/grid_ladder.hpp"

namespace actuarium {

// In multiply-adds, for one grid: a few milliseconds, a few tens, and a quarter of a second.
constexpr double slight_work = 2e7, moderate_work = 2e8, most_grid_work = 1.6e9;

// The next rung to try after a reading whose error is `excess` times what is allowed, if it is affordable.
std::optional<Rung> next_rung(const GridLadder& ladder, const Rung& rung, const GridReading& reading,
                              double excess, double most_work);

// Refines a grid until a reading is good enough. The cache cannot hold a whole ladder of fine grids, so each
// point of a call starts on the costly rung that the point before it reached.
class Climber {
 public:
  // With `snug`, a grid may be fitted to one point.
  Climber(const GridLadder& ladder, bool snug) : ladder_(&ladder), snug_(snug) {}

  struct Question {
    double x;
    bool less_listed;
    // What a reading may be off by, given its value: at most, and at best.
    std::function<Goal(double)> allowance;
    std::function<GridReading(const GridLadder::Reader&)> read;
  };
  [[nodiscard]] GridReading climb(const Question& question, Rung rung, double most_work);
  // The last costly rung.
  [[nodiscard]] const std::optional<GridLadder::Reader>& reached(bool less_listed) const {
    return reached_[less_listed ? 1 : 0];
  }

 private:
  [[nodiscard]] GridReading read_on(const Question& question, const Rung& rung);
  [[nodiscard]] Rung resumed(const Question& question, const Rung& first) const;
  [[nodiscard]] Rung refitted(const Question& question, const Rung& rung, bool tight, double most_work) const;

  const GridLadder* ladder_;
  bool snug_;
  std::array<std::optional<GridLadder::Reader>, 2> reached_{};
};

}  // namespace actuarium
