// On a grid that keeps the mean, E (x - S)+ is right at the nodes, and moving each node's mass by the ramp
// takes it as linear between them. Where the image's nodes fall between the sum's, that error would ripple
// from node to node and spoil any extrapolation. So the parabola that the spread mass gives is put in its
// place.
//
// A flat piece of the ramp turns spread mass into an atom. The node at its end holds spread mass from both
// sides, and the density may jump there. The share from the left is half the mass of the node before.
#include "reinsurance/joint/node_masses.hpp"

#include <numeric>

namespace actuarium {
namespace {

void add_between_nodes(std::vector<double>& masses, double place, double mass) {
  if (is_node(place)) place = std::round(place);
  if (!(place < static_cast<double>(masses.size()))) return;
  const auto node = static_cast<size_t>(place);
  const double upper = mass * (place - static_cast<double>(node));
  masses[node] += mass - upper;
  if (node + 1 < masses.size()) masses[node + 1] += upper;
}

class Image {
 public:
  Image(const SumMasses& sum, double offset, double step, NodeMasses& out)
      : sum_(sum), offset_(offset), step_(step), out_(out) {}

  void add_flat(const Ramp::Piece& piece) const {
    const double from = place_of(piece.from), to = place_of(piece.to),
                 place = (offset_ + piece.value) / step_;
    if (to < 0) return;
    const size_t first = nodes_before(from), end = nodes_to(to);
    const bool endless = piece.to == inf;
    const double all = (endless ? sum_.total : added(sum_.all, end)) - added(sum_.all, first);
    add_between_nodes(out_.all, place, sum_.weight * all);
    if (!is_node(place)) return;
    const double atoms = (endless ? sum_.total : added(sum_.atoms, end) + spread_below(to)) -
                         added(sum_.atoms, first) - spread_below(from);
    add_between_nodes(out_.atoms, place, sum_.weight * atoms);
  }

  // The nodes at its ends belong to a flat neighbour, or else to the later piece.
  void add_rising(const Ramp::Piece& piece, bool after_flat) const {
    const double from = place_of(piece.from), to = place_of(piece.to),
                 stretch = piece.slope * sum_.step / step_;
    const double origin = (offset_ + piece.value) / step_ - stretch * from;
    const size_t end =
        std::min(nodes_before(to), nodes_to((static_cast<double>(out_.all.size()) - origin) / stretch));
    const size_t begin = after_flat ? nodes_to(from) : nodes_before(from);
    if (is_node(origin) && std::abs(stretch - 1) < Ramp::rounding) {
      const auto shift = std::llround(origin);
      for (size_t j = begin; j < end && j + shift < out_.all.size(); ++j) {
        out_.all[j + shift] += sum_.weight * sum_.all[j];
        out_.atoms[j + shift] += sum_.weight * sum_.atoms[j];
      }
      return;
    }
    for (size_t j = begin; j < end; ++j) {
      const double place = origin + stretch * static_cast<double>(j);
      add_between_nodes(out_.all, place, sum_.weight * sum_.all[j]);
      if (is_node(place)) add_between_nodes(out_.atoms, place, sum_.weight * sum_.atoms[j]);
    }
    const bool all_atoms = sum_.all.data() == sum_.atoms.data();
    if (all_atoms || (is_node(origin) && is_node(1 / stretch) && stretch <= 1)) return;
    const double first = std::max(std::floor(origin + stretch * std::max(from, 0.0)) + 1, 1.0);
    const double last = std::min(origin + stretch * std::min(to, static_cast<double>(sum_.all.size()) - 1),
                                 static_cast<double>(out_.all.size()) + 1);
    for (auto node = static_cast<size_t>(std::min(first, last + 1));
         static_cast<double>(node) < last && last > 1; ++node)
      bend(node, (static_cast<double>(node) - origin) / stretch, stretch);
  }

 private:
  [[nodiscard]] double place_of(double x) const {
    const double place = (x - sum_.start) / sum_.step;
    return is_node(place) ? std::round(place) : place;
  }
  [[nodiscard]] size_t nodes_before(double place) const {
    return static_cast<size_t>(std::clamp(std::ceil(place), 0.0, static_cast<double>(sum_.all.size())));
  }
  [[nodiscard]] size_t nodes_to(double place) const { return nodes_before(std::floor(place) + 1); }
  static double added(std::span<const double> masses, size_t count) {
    return std::reduce(masses.begin(), masses.begin() + static_cast<std::ptrdiff_t>(count));
  }
  [[nodiscard]] double spread(size_t j) const { return sum_.all[j] - sum_.atoms[j]; }

  [[nodiscard]] double spread_below(double place) const {
    if (place <= 0) return 0;
    const size_t j = nodes_before(std::floor(place));
    const double before = added(sum_.all, j) - added(sum_.atoms, j);
    if (j == sum_.all.size()) return before;
    return before + std::min(j > 0 ? spread(j - 1) / 2 : 0, spread(j)) +
           (place - std::floor(place)) * spread(j);
  }

  // Lowers E (x - image)+ at one node, which lies at this place among the sum's.
  void bend(size_t node, double place, double stretch) const {
    const auto j = std::min(static_cast<size_t>(std::max(place, 0.0)), sum_.all.size() - 2);
    const double t = place - static_cast<double>(j),
                 change = sum_.weight * t * (1 - t) / 2 * stretch * std::lerp(spread(j), spread(j + 1), t);
    const size_t cells = out_.all.size();
    if (node - 1 < cells) out_.all[node - 1] -= change;
    if (node < cells) out_.all[node] += 2 * change;
    if (node + 1 < cells) out_.all[node + 1] -= change;
  }

  const SumMasses& sum_;
  double offset_, step_;
  NodeMasses& out_;
};

}  // namespace

void NodeMasses::add_spread(double place, double mass) { add_between_nodes(all, place, mass); }

void NodeMasses::add_atom(double place, double mass) {
  add_between_nodes(all, place, mass);
  if (is_node(place)) add_between_nodes(atoms, place, mass);
}

void add_image(const SumMasses& sum, const Ramp& ramp, double offset, double step, NodeMasses& out) {
  const Image image(sum, offset, step, out);
  bool after_flat = false;
  for (const Ramp::Piece& piece : ramp.pieces()) {
    piece.slope == 0 ? image.add_flat(piece) : image.add_rising(piece, after_flat);
    after_flat = piece.slope == 0;
  }
}

double mean_above_line(const SumMasses& sum, const Ramp& ramp) {
  const Ramp::Piece& line = ramp.last();
  Accumulator mean;
  size_t j = 0;
  for (const auto& [from, to, value, slope] : ramp.pieces().first(ramp.pieces().size() - 1)) {
    const double last =
        std::clamp(std::ceil((to - sum.start) / sum.step), 0.0, static_cast<double>(sum.all.size()));
    const double at_start =
        value + slope * (sum.start - from) - line.value - line.slope * (sum.start - line.from);
    const double rise = (slope - line.slope) * sum.step;
    // Short sums are as good as a compensated one, and faster.
    for (constexpr size_t block = 256; static_cast<double>(j) < last;) {
      double part = 0;
      for (const size_t end = std::min(j + block, static_cast<size_t>(last)); j < end; ++j)
        part += sum.all[j] * (at_start + rise * static_cast<double>(j));
      mean.add(part);
    }
  }
  return mean.value();
}

}  // namespace actuarium
