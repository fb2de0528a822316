// Each list of atoms is transformed by a non-uniform FFT with the Kaiser-Bessel window (Potts and Steidl
// 2003). For a half-width of m cells, on a grid twice as fine as the band, the window and its transform are
//
//   sinh(b sqrt(m^2 - x^2)) / (pi sqrt(m^2 - x^2))   and   I0(m sqrt(b^2 - w^2)),   with b = 3 pi / 2,
//
// and the error is about exp(-sqrt(2) pi m) of the mass: rounding, for m = 8. Both are scaled by e^(-b m).
// The lists' transforms are then combined through the total's sums, mixtures and counts.
// NOLINTBEGIN(misc-no-recursion): a tree is as deep as the user's model
#include "aggregate/series/banded_transform.hpp"

namespace actuarium {
namespace {

constexpr double half_window = window_cells / 2.0, window_shape = 1.5 * pi;

double kaiser_bessel(double x) {
  const double root = std::sqrt(std::max(square(half_window) - x * x, epsilon));
  return std::exp(-window_shape * x * x / (root + half_window)) * -std::expm1(-2 * window_shape * root) /
         (2 * pi * root);
}

// Hankel's series for I0 (DLMF 10.40.1). Its argument is over 35, so twenty terms reach rounding.
double kaiser_bessel_transform(double w) {
  const double root = std::sqrt(square(window_shape) - w * w), z = half_window * root;
  double term = 1, sum = 1;
  for (int k = 1; k <= 20; ++k) sum += term *= square(2 * k - 1) / (8 * k * z);
  return std::exp(-half_window * w * w / (root + window_shape)) * sum / std::sqrt(2 * pi * z);
}

size_t reversed_digits(size_t index, size_t size) {
  size_t reversed = 0;
  for (; size > 1; size /= 4, index /= 4) reversed = 4 * reversed + index % 4;
  return reversed;
}

double fraction(double x) { return x - std::floor(x); }

KeptTables<BandLayout, 15> layouts;

}  // namespace

BandLayout::BandLayout(size_t width) {
  const auto cells = static_cast<double>(2 * width);
  for (size_t p = 0; p < band_nodes; ++p)
    nodes[p] = cells / 4 * std::cos(pi * (static_cast<double>(p) + 0.5) / band_nodes);
  for (size_t k = 0; k < width; ++k) {
    const double offset =
        static_cast<double>(reversed_digits(k / 2, width / 2)) - (k % 2 == 0 ? 0 : cells / 4);
    offset_.push_back(offset);
    deconvolve_.push_back(1 / kaiser_bessel_transform(2 * pi * offset / cells));
    for (const double node : nodes) {
      double share = 1;
      for (const double other : nodes) share *= other == node ? 1 : (offset - other) / (node - other);
      interpolate_.push_back(share);
    }
  }
}

std::shared_ptr<const BandLayout> BandLayout::of(size_t width) { return layouts.get(width); }

BandedTransform::BandedTransform(const Part& total, const PointMasses& known, double period, double damping,
                                 size_t width)
    : layout_(BandLayout::of(width)),
      kernels_(band_kernels()),
      period_(period),
      damping_(damping),
      root_(build(total)) {
  for (size_t i = 0; i < known.size(); ++i) add_point(known_, known.at[i], -known.mass[i]);
}

BandedTransform::Cost BandedTransform::cost(const Part& total) {
  constexpr double per_fft = 20, per_exponential = 20, per_product = 4, terms_per_risk = 8;
  if (total.direct()) return {static_cast<double>(direct_atoms(total).size()), per_fft};
  if (total.kind == Part::Kind::risks)
    return {terms_per_risk * static_cast<double>(total.risks.size()), per_fft + per_exponential};
  Cost sum{0, total.kind == Part::Kind::compound ? total.pgf_work() : 0};
  for (const Part& part : total.parts) {
    const Cost own = cost(part);
    sum = {std::max(sum.points, own.points), sum.work + own.work + per_product};
  }
  return sum;
}

void BandedTransform::add_point(Node& node, double at, double mass) const {
  if (at == 0) node.constant += mass;
  if (at == 0 || at >= period_) return;
  const size_t width = layout_->tables().width;
  const double turns = at / period_ * static_cast<double>(width), damped = mass * std::exp(-damping_ * at);
  const double first = std::floor(2 * turns) - half_window + 1;
  node.points.turns.push_back(fraction(turns));
  node.points.half_turns.push_back(fraction(turns / 2));
  node.points.cell.push_back(static_cast<size_t>(first + static_cast<double>(2 * width)) % (2 * width));
  for (size_t j = 0; j < window_cells; ++j)
    node.points.window.push_back(damped * kaiser_bessel(2 * turns - (first + static_cast<double>(j))));
}

BandedTransform::Node BandedTransform::build(const Part& part) const {
  Node node{&part};
  if (part.direct()) {
    const PointMasses atoms = direct_atoms(part);
    for (size_t i = 0; i < atoms.size(); ++i) add_point(node, atoms.at[i], atoms.mass[i]);
  } else if (part.kind == Part::Kind::risks) {
    // A million lighter terms together stay below rounding.
    constexpr double least_term = 1e-22;
    node.constant = part.log_no_claim();
    for_each_log_term(part.risks, period_, [&](double amount, double m, double coefficient) {
      if (std::abs(coefficient) * std::exp(-damping_ * m * amount) > least_term)
        add_point(node, m * amount, coefficient);
    });
  } else {
    for (const Part& inner : part.parts) node.parts.push_back(build(inner));
  }
  return node;
}

Spectrum BandedTransform::of_points(const Node& node, size_t first, const AlignedNumbers& scratch) const {
  const BandTables tables = layout_->tables();
  const Spread& points = node.points;
  Spectrum spectrum(tables.width * kernels_.lanes);
  if (!points.cell.empty()) {
    kernels_.transform({points.turns.data(), points.half_turns.data(), points.cell.data(),
                        points.window.data(), points.cell.size()},
                       tables, static_cast<double>(first), scratch.data(), spectrum.re.data(),
                       spectrum.im.data());
  }
  if (node.constant != 0) spectrum.add(node.constant);
  return spectrum;
}

Spectrum BandedTransform::of_node(const Node& node, size_t first, const AlignedNumbers& scratch) const {
  const Part& part = *node.part;
  if (node.parts.empty()) {
    Spectrum spectrum = of_points(node, first, scratch);
    if (part.kind == Part::Kind::risks) spectrum.apply(ComplexMap::exp);
    return spectrum;
  }
  Spectrum spectrum = of_node(node.parts[0], first, scratch);
  if (part.kind == Part::Kind::compound) return part.pgf(std::move(spectrum));
  if (part.kind == Part::Kind::mixture) spectrum.scale(part.weights[0]);
  for (size_t i = 1; i < node.parts.size(); ++i) {
    const Spectrum next = of_node(node.parts[i], first, scratch);
    if (part.kind == Part::Kind::mixture) {
      spectrum.add(next, part.weights[i]);
    } else {
      spectrum.multiply(next);
    }
  }
  return spectrum;
}

Spectrum BandedTransform::bands(size_t first, const AlignedNumbers& scratch) const {
  Spectrum spectrum = of_node(root_, first, scratch);
  if (known_.points.cell.empty()) return std::move(spectrum.add(known_.constant));
  return std::move(spectrum.add(of_points(known_, first, scratch)));
}

}  // namespace actuarium
// NOLINTEND(misc-no-recursion)
