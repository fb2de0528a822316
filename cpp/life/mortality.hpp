#pragma once

#include <array>
#include <memory>

#include "life/year_tables.hpp"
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

  [[nodiscard]] double first_age() const {
    return curve != nullptr ? curve->first_age - shift : formula_start();
  }
  [[nodiscard]] double end_age() const {
    if (curve != nullptr) return curve->end_age - shift;
    return formula == Formula::de_moivre ? a - shift : inf;
  }
  [[nodiscard]] bool closed() const {
    return curve != nullptr ? curve->closed : formula == Formula::de_moivre;
  }
  // The time by which a life aged x has surely died, or infinity.
  [[nodiscard]] double horizon(double x) const;
  // The first time after t at which the force may not be smooth.
  [[nodiscard]] double next_kink(double x, double t) const;
  // The force, if it is the same at all ages; else NaN.
  [[nodiscard]] double constant_force() const;
  // The limit of the force at high ages. Infinite for a curve that ends.
  [[nodiscard]] double last_force() const;

  // Whether a life aged x has no chance to speak of to reach the end of a sampled force.
  [[nodiscard]] bool dies_out(double x) const;
  // Throws unless survival from x to x + t is known.
  void check(double x, double t) const;
  [[noreturn]] void refuse_past_end(double age) const;

 private:
  [[nodiscard]] double formula_start() const;
};

// What the array `a` of a batch numbers, if it is not a formula's parameter.
struct CurveSet {
  std::shared_ptr<const YearTables> tables;
  std::vector<std::shared_ptr<const Curve>> others;

  [[nodiscard]] bool empty() const { return tables == nullptr && others.empty(); }
  [[nodiscard]] const Curve* at(double number) const {
    if (empty()) return nullptr;
    const auto index = static_cast<size_t>(number);
    return tables != nullptr ? &(*tables)[index] : others[index].get();
  }
};

// A batch of laws or tables. The arrays are a, b, c, d, multiple and shift.
class MortalityBatch {
 public:
  MortalityBatch(Formula formula, CurveSet curves, std::array<Array, 6> arrays);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] bool is_tables() const { return curves_.tables != nullptr; }
  [[nodiscard]] bool has_one_multiple() const { return element_count(arrays_[4].shape) == 1; }
  // The lowest number of its tables, and those from there to the highest.
  [[nodiscard]] std::pair<size_t, std::span<const YearTable* const>> tables_in_use() const;
  [[nodiscard]] Mortality at(size_t index, const Shape& whole) const;
  [[nodiscard]] MortalityBatch with(std::array<Array, 6> arrays) const {
    return {formula_, curves_, std::move(arrays)};
  }

 private:
  friend class MortalityBlock;

  Formula formula_;
  CurveSet curves_;
  std::array<Array, 6> arrays_;
  Shape shape_;
  bool single_;
};

// The laws of the elements from `begin` to `end` of `whole`, numbered from 0.
class MortalityBlock {
 public:
  MortalityBlock(const MortalityBatch& laws, size_t begin, size_t end, const Shape& whole);

  [[nodiscard]] Mortality operator[](size_t i) const {
    return {batch_.curves_.at(a[i]), batch_.formula_, a[i], b[i], c[i], d[i], multiple[i], shift[i]};
  }
  [[nodiscard]] const YearTable& table(size_t i) const {
    return (*batch_.curves_.tables)[static_cast<size_t>(a[i])];
  }
  [[nodiscard]] bool is_single() const { return batch_.single_; }

  // Null times ask for the force.
  void evaluate(const double* x, const double* t, double* out) const;

 private:
  const MortalityBatch& batch_;
  size_t count_;
  std::array<std::vector<double>, 6> scratch_;

 public:
  Parameter a, b, c, d, multiple, shift;
};

}  // namespace actuarium
