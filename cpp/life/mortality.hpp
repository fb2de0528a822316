#pragma once

#include <array>
#include <memory>

#include "life/curves.hpp"
#include "support/batch.hpp"

namespace actuarium {

// One law or table: `multiple` times the force of a formula or a curve, at the age plus `shift`.
struct Mortality {
  const Curve* curve;
  Formula formula;
  double a, b, c, d, multiple, shift;

  // These take any age, and do not check it.
  void hazards(double x, const double* t, double* out, size_t count) const;
  void forces(double x, const double* t, double* out, size_t count) const;
  [[nodiscard]] double hazard(double x, double t) const;
  [[nodiscard]] double force(double x) const;
  [[nodiscard]] LocalForce local(double x) const;
  // The time at which the hazard from age x reaches `target`, which it does by the time `latest`.
  [[nodiscard]] double time_to(double x, double target, double latest) const;

  [[nodiscard]] double first_age() const;
  [[nodiscard]] double end_age() const;
  [[nodiscard]] bool closed() const {
    return curve != nullptr ? curve->closed : formula == Formula::de_moivre;
  }
  // The time by which a life aged x has surely died, or infinity.
  [[nodiscard]] double horizon(double x) const;
  // The first time after t at which the force may not be smooth.
  [[nodiscard]] double next_kink(double x, double t) const;
  // The force, if it is the same at all ages; else NaN.
  [[nodiscard]] double constant_force() const;
  // The limit of the force at high ages. Infinite for a curve, which ends.
  [[nodiscard]] double last_force() const;

  // Throws unless survival from x to x + t is known.
  void check(double x, double t) const;
  [[noreturn]] void refuse_past_end(double age) const;
};

// A batch of laws or tables. The arrays are a, b, c, d, multiple and shift; with curves, `a` numbers them.
class MortalityBatch {
 public:
  MortalityBatch(Formula formula, std::vector<std::shared_ptr<const Curve>> curves,
                 std::array<Array, 6> arrays);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] Mortality at(size_t index, const Shape& whole) const;

  // One of the arrays, for the elements from `begin` to `end` of `whole`.
  [[nodiscard]] Parameter lanes(size_t which, size_t begin, size_t end, const Shape& whole,
                                std::vector<double>& scratch) const {
    return arrays_[which].lanes(begin, end, whole, scratch);
  }

  // For the elements from `begin` to `end` of `whole`. Null times ask for the force.
  void evaluate(size_t begin, size_t end, const Shape& whole, const double* x, const double* t,
                double* out) const;

 private:
  Formula formula_;
  std::vector<std::shared_ptr<const Curve>> curves_;
  std::array<Array, 6> arrays_;
  Shape shape_;
  bool single_;
};

}  // namespace actuarium
