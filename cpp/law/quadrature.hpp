#pragma once

#include <functional>

#include "law/law.hpp"

namespace actuarium {

// tail(x) |x - origin|^power e^(-damping (x - origin)) between `from` and `to`, where `tail` is a law's
// sf or cdf. A tail is bounded and has no poles, whatever the density does.
struct Integrand {
  Verb tail;
  double from, to, origin = 0, damping = 0;
  int power = 0;
  size_t most_splits = 20000;  // panels that are still rough keep their misfit as their error
};

// Takes distances x - origin, and weights that hold the integrand.
using NodeSink = std::function<void(std::span<const double>, std::span<const double>)>;

struct QuadratureScale {
  double log_scale;  // the weights are to be multiplied by e^log_scale
  double error;      // on the scale of the weights, from the law's own errors and from panels left unresolved
};

// An adaptive Gauss rule with no panel wider than `widest`.
QuadratureScale for_each_node(const Law& law, const Integrand& integrand, double widest,
                              const NodeSink& sink);

Estimate integrate(const Law& law, const Integrand& integrand);

}  // namespace actuarium
