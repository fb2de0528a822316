// Inversion by interpolation (Derflinger, Hormann and Leydold 2010), here of the quantile against the normal
// score, in which a total of many claims is nearly a straight line. A piece is Chebyshev's interpolant, and
// is used if its last two coefficients are within the tolerance. Elsewhere a draw searches for its quantile.
#include "aggregate/quantile_curve.hpp"

namespace actuarium {
namespace {

// The pieces cover the scores from -4 to 4, and so all but one draw in 16,000.
constexpr double piece_width = 0.5;

}  // namespace

const QuantileCurve::Piece& QuantileCurve::piece(size_t index) const {
  return pieces_[index].get([&] {
    Piece made;
    const double centre = (static_cast<double>(index) + 0.5 - pieces / 2.0) * piece_width;
    for (size_t j = 0; j < nodes && made.found; ++j) {
      const double angle = pi * (static_cast<double>(j) + 0.5) / nodes;
      const double score = centre + piece_width / 2 * std::cos(angle);
      const auto [value, error] = quantile_({std::erfc(-score / sqrt2) / 2, std::erfc(score / sqrt2) / 2});
      made.found = error <= tolerance_ * value;
      for (size_t k = 0; k < nodes; ++k)
        made.coefficients[k] +=
            (k == 0 ? 1.0 : 2.0) / nodes * value * std::cos(static_cast<double>(k) * angle);
    }
    const double last = std::abs(made.coefficients[nodes - 1]) + std::abs(made.coefficients[nodes - 2]);
    made.smooth =
        made.found && last <= tolerance_ * made.coefficients[0] && unit_ <= tolerance_ * made.coefficients[0];
    return made;
  });
}

std::optional<double> QuantileCurve::at(const Level& level) const {
  // The same test for every draw, so that the way it is made does not depend on its level.
  if (!piece(pieces / 2).smooth || !piece(pieces / 4).smooth) return std::nullopt;
  const double place = normal_quantile(level.below, level.above) / piece_width + pieces / 2.0;
  const Piece* own = place >= 0 && place < pieces ? &piece(static_cast<size_t>(place)) : nullptr;
  if (own == nullptr || !own->smooth) return quantile_(level).value;
  const double value = chebyshev_sum(own->coefficients, 2 * (place - std::floor(place)) - 1);
  return unit_ > 0 ? std::round(value / unit_) * unit_ : value;
}

}  // namespace actuarium
