// A total near some points, as a damped Fourier series. See "How totals are computed" in docs/accuracy.md.
#pragma once

#include <compare>

#include "aggregate/enumeration/sharp_sum.hpp"

namespace actuarium {

// What a series gives beside the density, as its first and second integral.
enum class Form : std::uint8_t {
  broad,  // the sf and the limited mean
  lower,  // the cdf and E (x - S)+, both without the atom at 0
  upper,  // the sf and the stop loss
};

struct Window {
  Form form;
  double damping, period, origin;
  // A unit mass at the origin is taken out, so that rounding scales with the distance of the transform
  // from 1.
  bool relative;

  auto operator<=>(const Window&) const = default;
};

struct Reading {
  struct Order {
    double value = 0, truncation = inf, rounding = 0;
    [[nodiscard]] double error() const { return truncation + rounding; }
  };

  Form form = Form::broad;
  double log_scale = 0;  // of every figure below
  std::array<Order, 3> orders;
};

class Frame {
 public:
  // On a lattice, `terms` past the last distinct frequency make the series exact. `sharp` may be null.
  Frame(const Law& total, const Window& window, size_t terms, std::shared_ptr<const SharpSum> sharp);

  // On a lattice, the density is the mass of the cell at or below x over the unit.
  [[nodiscard]] Reading read(double x) const;
  [[nodiscard]] bool exact() const { return exact_; }
  [[nodiscard]] size_t bytes() const { return (unit_ > 0 ? 6 : 4) * sizeof(double) * series_.size(); }

  // Weights of the terms: `keep` for the value, `band` for what a series half as long would miss.
  struct Filter {
    std::vector<double> keep, band;
    Filter() = default;
    explicit Filter(size_t terms);
  };

 private:
  void set_integrator(const Contour& contour);
  void set_rounding(const std::vector<double>& errors);
  void set_ripple(const Law& total, const Contour& contour, double log_rest);
  void add_sharp_part(Reading& reading, double x) const;

  Window window_;
  double unit_, log_scale_ = 0;
  bool exact_, failed_ = false;
  Spectrum series_{0}, integrator_{0};
  std::shared_ptr<const Filter> filter_;
  std::shared_ptr<const SharpSum> sharp_;
  std::array<double, 3> rounding_{};
  // Fine structure beyond the last term: its size relative to the density, and its wavelength over 2 pi.
  double ripple_ = 0, ripple_length_ = 0, ripple_end_ = inf;
};

}  // namespace actuarium
