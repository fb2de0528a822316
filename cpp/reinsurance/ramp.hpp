// What a treaty does to an amount: a continuous function from 0 that is linear in pieces and never falls.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "support/constants.hpp"

namespace actuarium {

class Ramp {
 public:
  // From `from` to `to`, the ramp starts at `value` and rises by `slope`. The last piece has no end.
  struct Piece {
    double from, to, value, slope;
  };

  // Terms that were typed as equal differ by no more after a few sums and products.
  static constexpr double rounding = 64 * epsilon;

  Ramp() = default;  // 0 everywhere
  static Ramp line(double slope);
  // share min((x - attachment)+, limit)
  static Ramp layer(double attachment, double limit, double share);

  [[nodiscard]] double operator()(double x) const;
  [[nodiscard]] std::span<const Piece> pieces() const { return pieces_; }
  [[nodiscard]] const Piece& piece_at(double x) const;
  [[nodiscard]] const Piece& last() const { return pieces_.back(); }
  [[nodiscard]] double steepest() const;
  [[nodiscard]] bool is_zero() const { return steepest() == 0; }
  [[nodiscard]] bool is_line() const { return pieces_.size() == 1; }
  // Where it first rises, and where it last does. A ramp that is 0 starts at infinity.
  [[nodiscard]] double start() const { return last_at_most(0); }
  [[nodiscard]] double stop() const { return last().slope > 0 ? inf : last().from; }
  // The greatest x whose value is at most y, and the least whose value is at least y. Either may be infinite.
  [[nodiscard]] double last_at_most(double y) const;
  [[nodiscard]] double first_at_least(double y) const;

  // This ramp of the values of `inner`.
  [[nodiscard]] Ramp after(const Ramp& inner) const;
  // The weight may be negative, as far as the sum still never falls.
  [[nodiscard]] Ramp plus(const Ramp& other, double weight = 1) const;
  [[nodiscard]] Ramp times(double factor) const { return Ramp().plus(*this, factor); }
  [[nodiscard]] Ramp capped(double y) const { return layer(0, y, 1).after(*this); }
  // The same up to x, and with no kink from there on.
  [[nodiscard]] Ramp up_to(double x) const;
  // The greatest multiple of the other ramp that can be taken from this one. The other is not 0.
  [[nodiscard]] double multiple_of(const Ramp& other) const;
  // Adds amounts whose common unit is one of `factor` times the value at x. That value itself may have lost
  // digits.
  void add_marks(double x, double factor, std::vector<double>& marks) const;

 private:
  // From its kinks, among others; its value at one; and its slope between two.
  static Ramp through(std::vector<double> knots, const std::function<double(double)>& value,
                      const std::function<double(double)>& slope);
  void add_knots(std::vector<double>& knots) const;

  std::vector<Piece> pieces_{{0, inf, 0, 0}};
};

}  // namespace actuarium
