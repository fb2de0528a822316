#include "aggregate/lattice/alignment.hpp"

namespace actuarium {
namespace {

// A kink counts for less than any atom that matters, and the end of a layer for about as much as one.
constexpr double kink_weight = 1e-3, layer_end_weight = 0.1;

}  // namespace

Alignment::Alignment(const Part& total) {
  constexpr size_t most_marks = 32;
  collect(total, 1);
  std::erase_if(marks_, [](const Mark& mark) { return !(mark.at > 0 && mark.at < inf); });
  std::vector<double> places;
  for (const bool kinks : {false, true}) {
    for (const Mark& mark : marks_) {
      if (mark.kink == kinks) places.push_back(mark.at);
    }
    (kinks ? whole_unit_ : atom_unit_) = places.empty() ? inf : common_unit(places);
  }
  const auto kept = static_cast<std::ptrdiff_t>(std::min(marks_.size(), most_marks));
  std::ranges::partial_sort(marks_, marks_.begin() + kept, std::greater(),
                            [](const Mark& mark) { return std::pair(mark.weight, mark.at); });
  marks_.resize(kept);
  marks_.shrink_to_fit();
}

void Alignment::collect(const Part& part, double weight) {  // NOLINT(misc-no-recursion)
  for (size_t i = 0; i < part.points.size(); ++i)
    marks_.push_back({weight * part.points.mass[i], part.points.at[i]});
  for (const auto& [amount, q, copies] : part.risks) marks_.push_back({weight * copies * q, amount});
  if (part.has_density) {
    for (const double kink : part.law->landmarks().kinks)
      marks_.push_back({weight * kink_weight, kink, true});
  }
  if (part.kind == Part::Kind::layer) {
    for (const double end : {part.attachment, part.limit}) marks_.push_back({weight * layer_end_weight, end});
  }
  if (part.kind == Part::Kind::compound) weight *= part.count->mean();
  for (size_t i = 0; i < part.parts.size(); ++i)
    collect(part.parts[i], part.kind == Part::Kind::mixture ? weight * part.weights[i] : weight);
}

double Alignment::unit_with(std::span<const double> anchors, double least) const {
  double unit = 0;
  const auto divide = [&](double x) {
    const double finer = x > 0 ? common_unit(std::array{unit, x}) : 0;
    if (finer > 0 && finer >= least) unit = finer;
  };
  for (const double anchor : anchors) divide(anchor);
  for (const Mark& mark : marks_) divide(mark.kink || unit == 0 ? 0 : mark.at);
  return unit;
}

// A finer unit forces a finer grid. That is worth more for an atom that many claims share.
double Alignment::partial_unit(double reach, double free_units) const {
  constexpr double fewest_units = 64, most_units = 16384;
  double unit = 0;
  for (const auto& [weight, at, kink] : marks_) {
    const double finer = common_unit(std::array{unit, at});
    if (finer * std::max(std::clamp(fewest_units * weight, fewest_units, most_units), free_units) >= reach)
      unit = finer;
  }
  return unit;
}

}  // namespace actuarium
