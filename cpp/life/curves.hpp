// Forces of mortality that are given piece by piece.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "life/local_force.hpp"
#include "life/simd/hazards.hpp"

namespace actuarium {

class Curve {
 public:
  Curve() = default;
  Curve(const Curve&) = delete;
  Curve& operator=(const Curve&) = delete;
  virtual ~Curve() = default;

  virtual void hazards(Parameter x, const double* t, double* out, size_t count) const = 0;
  virtual void forces(const double* x, double* out, size_t count) const = 0;
  // The first age above x at which the force may not be smooth.
  [[nodiscard]] virtual double next_kink(double x) const = 0;
  [[nodiscard]] virtual LocalForce local(double x) const = 0;
  // The age by which a life aged x has surely died, or infinity.
  [[nodiscard]] virtual double limit(double x) const = 0;

  double first_age = 0, end_age = 0;
  double open_age = inf;                       // the start of a table's open age group
  double settled_age = inf, last_force = inf;  // from that age on, the force is this for ever
  bool closed = false;
  bool linear = false;      // survival is linear between whole ages
  bool sampled = false;     // the force goes on past `end_age`, unseen
  std::string_view advice;  // for a question past an open end
};

// A polynomial on each panel. A row is two edges, and the rising coefficients in a variable from -1 to 1.
class SampledForce final : public Curve {
 public:
  static constexpr size_t terms = 13;
  SampledForce(std::span<const double> rows, bool closes, std::string end_advice);

  void hazards(Parameter x, const double* t, double* out, size_t count) const override;
  void forces(const double* x, double* out, size_t count) const override;
  [[nodiscard]] double next_kink(double x) const override;
  [[nodiscard]] LocalForce local(double x) const override;
  [[nodiscard]] double limit(double /*x*/) const override { return closed ? end_age : inf; }

 private:
  [[nodiscard]] size_t panel_of(double x) const;
  [[nodiscard]] double mean_force(size_t panel, double from, double to) const;

  std::vector<double> edges_,
      integrals_;  // the coefficients of each panel's integral, from the first power up
  std::vector<long double> sum_;
  std::string end_advice_;
};

}  // namespace actuarium
