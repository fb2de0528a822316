// Follows lives forward through a linear system whose coefficients are the forces of a process.
#pragma once

#include "multistate/process.hpp"
#include "multistate/simd/steps.hpp"

namespace actuarium {

// Force k is that of transition k. One more, after those, is the constant 1.
struct LinearSystem {
  size_t size, rows;
  std::vector<Flow> flows;
  std::vector<size_t> targets;

  void add_flow(size_t force, size_t source, std::initializer_list<size_t> into) {
    add_flow(force, source, std::span(into.begin(), into.size()));
  }
  void add_flow(size_t force, size_t source, std::span<const size_t> into) {
    flows.push_back({force, source, targets.size(), targets.size() + into.size()});
    targets.insert(targets.end(), into.begin(), into.end());
  }
};

struct Life {
  double age = 0;
  double drift = 0;  // a bound on the rate at which the constant force changes a component by itself
  std::vector<std::pair<double, size_t>> stops;  // times in order, each with a number for `arrive`
  std::vector<double> state, coefficients;
};

struct Journey {
  // Fills in life number `index` of the batch. Its vectors have their sizes, and the state is 0.
  std::function<void(size_t index, Life&)> begin;
  std::function<void(size_t number, std::span<const double> state)> arrive;
  // If set, it gives a life the coefficients and drift that hold from a time on, and returns when they end.
  std::function<double(size_t index, double time, Life&)> revise = nullptr;
};

void follow(const Process& process, const LinearSystem& system, const Shape& lives, const Journey& journey);

}  // namespace actuarium
