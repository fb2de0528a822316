#pragma once

#include <string_view>

#include "law/family.hpp"
#include "severity/simd/likelihood.hpp"
#include "severity/sketch.hpp"

namespace actuarium {

// With what a fit needs. families/formulas.hpp explains each field. A function is null if the family has
// none.
struct SeverityFamily : Family {
  Point floors{};
  std::optional<size_t> start_parameter{}, end_parameter{};
  double least_amount = 0;
  bool takes_ends = false, has_top_mass = false;
  Starts (*starts)(const Point& held, const Sketch&) = nullptr;
  Point (*to_chart)(const Point& parameters, const Sketch&) = nullptr;
  Point (*from_chart)(const Point& coordinates, const Sketch&) = nullptr;
  std::array<double, 2> (*condensed)(const Sketch&) = nullptr;
  // In the instruction set in use, or null.
  LogDensitySum (*log_density_sum)() = nullptr;

  // One verb of one member, at many points.
  void evaluate(Verb verb, const Point& member, std::span<const double> x, double* out) const;
};

// Those of families/list.hpp.
const std::vector<SeverityFamily>& severity_families();
const SeverityFamily& severity_family(std::string_view name);

LawPtr make_exponential(double rate);

}  // namespace actuarium
