// A force that depends on the time of entry and on the duration together (van Klinken 5b).
//
// The times of entry are cut into panels. Each has the force by duration for the entrants at its Chebyshev
// nodes, and other entrants' hazards are interpolated between theirs. Where the force jumps at fixed times,
// hazards are smooth only along lines that keep their place between the jumps, and are interpolated on those.
#pragma once

#include <array>
#include <memory>

#include "life/curves.hpp"

namespace actuarium {

class SelectForce {
 public:
  static constexpr size_t nodes = 11;

  struct Panel {
    double start, end;
    bool jumps_in_time;
    std::array<std::shared_ptr<const Curve>, nodes> curves;
  };

  // The panels adjoin. The force may jump at the `durations` and the `times`, which rise from 0.
  SelectForce(std::vector<Panel> panels, std::vector<double> durations, std::vector<double> times)
      : panels_(std::move(panels)), durations_(std::move(durations)), times_(std::move(times)) {}

  // As shares of a panel.
  static const std::array<double, nodes>& node_places();

  [[nodiscard]] double hazard(double entry, double stay) const;
  [[nodiscard]] double force(double entry, double stay) const;
  // The first time of entry above this one at which hazards may not be smooth.
  [[nodiscard]] double next_kink(double entry) const;
  [[nodiscard]] double next_jump(double time) const;

 private:
  template <class Read>
  [[nodiscard]] double interpolated(double entry, double stay, const Read& read) const;

  std::vector<Panel> panels_;
  std::vector<double> durations_, times_;
};

}  // namespace actuarium
