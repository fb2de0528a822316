// What a payment waits on: one life, or two independent lives. Survival of the status is
//   joint: p1 p2;   last survivor: 1 - q1 q2;   reversionary: q1 p2.
// Its hazard is minus the log of that, which for a reversion starts infinite.
#pragma once

#include "life/mortality.hpp"

namespace actuarium {

struct AgedLife {
  Mortality law;
  double age;
};

// How far a status has to be followed, and can be.
struct Reach {
  double horizon;                     // by then it has surely failed
  double end;                         // the least of that, the time asked for, and the end of what is known
  const AgedLife* unknown = nullptr;  // the life that is not known beyond `end`, if that is what stops it
};

struct Status {
  StatusKind kind;
  AgedLife first, second;

  static Status of(const Mortality& law, double age) { return {StatusKind::single, {law, age}, {law, age}}; }

  // The most times that `hazards` takes.
  static constexpr size_t most_times = 72;
  void hazards(const double* t, double* out, size_t count) const;
  [[nodiscard]] double hazard(double t) const;

  // Whether its survivors at any time are again such a status, of older lives.
  [[nodiscard]] bool renews() const { return kind == StatusKind::single || kind == StatusKind::joint; }
  [[nodiscard]] Status after(double t) const;

  // Throws unless each life is known for as long as it matters. A user's function is known only so far,
  // which may well be far enough: that is left to the caller.
  [[nodiscard]] Reach reach(double last_time) const;
  [[nodiscard]] double next_kink(double t) const;
  // The most that a life which still matters loses in log survival between two times.
  [[nodiscard]] double steepness(double from, double to) const;

  // Survival from time t on is at most e^-(least_hazard(t) + lasting_force(t) (s - t)) at time s, if the
  // forces of the formulas do not fall. `own` is its hazard at t.
  [[nodiscard]] double least_hazard(double t, double own) const;
  [[nodiscard]] double lasting_force(double t) const;
  // As those of a Mortality.
  [[nodiscard]] double last_force() const;
  [[nodiscard]] double constant_force() const;
  // Whether a force that falls to 0 may still end every life.
  [[nodiscard]] bool has_weibull() const;

 private:
  template <class Force>
  [[nodiscard]] double combined(const Force& force) const;
};

}  // namespace actuarium
