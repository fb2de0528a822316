#pragma once

#include "aggregate/enumeration/enumeration.hpp"
#include "aggregate/series/window.hpp"

namespace actuarium {

// What a series gives at one point.
struct SeriesValues {
  struct Value {
    double value = 0;
    double truncation = inf;  // the error that more terms would lessen
    double rounding = 0;      // and that which they would not
    [[nodiscard]] double error() const { return truncation + rounding; }
  };
  using Field = Value SeriesValues::*;

  Window::Kind kind = Window::Kind::damped;
  double log_scale = 0;  // of every figure below
  Value density, tail, partial_mean;
};

// A total near some points, as the Fourier series of its damped density.
class FourierSeries {
 public:
  // On a lattice, `terms` past the last distinct frequency make the series exact. `enumerated` may be null.
  FourierSeries(const Law& total, const Window& window, size_t terms,
                std::shared_ptr<const Enumeration> enumerated);

  // On a lattice, the density is the mass of the cell at or below x over the unit. A partial mean may need a
  // quadrature for each enumerated outcome, so it is right only if it is asked for.
  [[nodiscard]] SeriesValues at(double x, bool with_partial_mean) const;
  [[nodiscard]] bool exact() const { return exact_; }
  [[nodiscard]] size_t bytes() const { return (unit_ > 0 ? 6 : 4) * sizeof(double) * series_.size(); }

  // Weights of the terms: `keep` for the value, `band` for what a series half as long would miss.
  struct Filter {
    std::vector<double> keep, band;
    Filter() = default;
    explicit Filter(size_t terms);
  };

 private:
  // What the terms beyond the last can add to the density and to its two integrals, over the density, up to
  // the amount `end`.
  struct HighFrequencies {
    std::array<double, 3> shares{};
    double end = inf;
  };

  void set_integrator(const Contour& contour);
  void set_rounding(const std::vector<double>& errors);
  void bound_high_frequencies(const Law& total, const Contour& contour, double log_in_series);
  void add_enumerated_part(SeriesValues& values, double x, bool with_partial_mean) const;

  Window window_;
  double unit_, log_scale_ = 0;
  bool exact_, diverges_ = false;
  Spectrum series_{0}, integrator_{0};
  std::shared_ptr<const Filter> filter_;
  std::shared_ptr<const Enumeration> enumerated_;
  std::array<double, 3> rounding_{};  // by the number of integrals
  HighFrequencies high_;
};

}  // namespace actuarium
