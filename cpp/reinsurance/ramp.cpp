#include "reinsurance/ramp.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

// The knots that are not one another's rounding, each with a point that lies well before the next.
std::vector<std::pair<double, double>> with_inner_points(std::vector<double> knots) {
  std::erase(knots, inf);
  std::ranges::sort(knots);
  const auto alike = [](double first, double second) { return second - first <= Ramp::rounding * second; };
  knots.erase(std::unique(knots.begin(), knots.end(), alike), knots.end());
  std::vector<std::pair<double, double>> points;
  points.reserve(knots.size());
  for (size_t i = 0; i < knots.size(); ++i)
    points.emplace_back(knots[i], i + 1 < knots.size() ? (knots[i] + knots[i + 1]) / 2 : 2 * knots[i] + 1);
  return points;
}

}  // namespace

Ramp Ramp::through(std::vector<double> knots, const std::function<double(double)>& value,
                   const std::function<double(double)>& slope) {
  Ramp ramp;
  for (const auto& [knot, inside] : with_inner_points(std::move(knots))) {
    Piece& before = ramp.pieces_.back();
    const double own = slope(inside);
    if (knot == 0) before.slope = own;
    if (std::abs(own - before.slope) <= rounding * own) continue;
    before.to = knot;
    const double reached = before.slope == 0 ? before.value : std::max(value(knot), before.value);
    ramp.pieces_.push_back({knot, inf, reached, own});
  }
  return ramp;
}

Ramp Ramp::line(double slope) { return layer(0, inf, slope); }

Ramp Ramp::layer(double attachment, double limit, double share) {
  return through(
      {0, attachment, attachment + limit}, [&](double /*top*/) { return share * limit; },
      [&](double x) { return x > attachment && x < attachment + limit ? share : 0; });
}

const Ramp::Piece& Ramp::piece_at(double x) const {
  return *std::ranges::upper_bound(pieces_.begin(), pieces_.end() - 1, snapped_up(x), {}, &Piece::to);
}

double Ramp::operator()(double x) const {
  const Piece& piece = piece_at(x);
  return x <= snapped_up(piece.from) ? piece.value : piece.value + weighted(piece.slope, x - piece.from);
}

double Ramp::steepest() const { return std::ranges::max(pieces_, {}, &Piece::slope).slope; }

double Ramp::last_at_most(double y) const {
  const Piece& piece =
      *(std::ranges::upper_bound(pieces_.begin() + 1, pieces_.end(), snapped_up(y), {}, &Piece::value) - 1);
  return piece.slope == 0 ? piece.to : piece.from + std::max(y - piece.value, 0.0) / piece.slope;
}

double Ramp::first_at_least(double y) const {
  const auto next = std::ranges::lower_bound(pieces_, y * (1 - snap), {}, &Piece::value);
  if (next != pieces_.end() && next->value <= snapped_up(y)) return next->from;
  const Piece& piece = *(next - 1);
  return piece.slope == 0 ? inf : piece.from + (y - piece.value) / piece.slope;
}

void Ramp::add_marks(double x, double factor, std::vector<double>& marks) const {
  const auto& [from, to, value, slope] = piece_at(x);
  marks.push_back(factor * value);
  if (x > snapped_up(from)) marks.insert(marks.end(), {factor * slope * x, factor * slope * from});
}

void Ramp::add_knots(std::vector<double>& knots) const {
  for (const Piece& piece : pieces_) knots.push_back(piece.from);
}

Ramp Ramp::after(const Ramp& inner) const {
  std::vector<double> knots;
  inner.add_knots(knots);
  for (const Piece& piece : pieces_) knots.push_back(inner.first_at_least(piece.from));
  return through(
      std::move(knots), [&](double x) { return (*this)(inner(x)); },
      [&](double x) { return piece_at(inner(x)).slope * inner.piece_at(x).slope; });
}

Ramp Ramp::plus(const Ramp& other, double weight) const {
  std::vector<double> knots;
  add_knots(knots);
  other.add_knots(knots);
  const auto slope = [&](double x) {
    const double own = piece_at(x).slope, sum = own + weight * other.piece_at(x).slope;
    return sum > rounding * std::max(own, 1.0) || weight > 0 ? sum : 0;
  };
  return through(std::move(knots), [&](double x) { return (*this)(x) + weight * other(x); }, slope);
}

Ramp Ramp::up_to(double x) const {
  Ramp ramp = *this;
  while (ramp.pieces_.size() > 1 && snapped_up(ramp.last().from) >= x) ramp.pieces_.pop_back();
  ramp.pieces_.back().to = inf;
  return ramp;
}

double Ramp::multiple_of(const Ramp& other) const {
  std::vector<double> knots;
  add_knots(knots);
  other.add_knots(knots);
  double least = inf;
  for (const auto& [knot, inside] : with_inner_points(std::move(knots))) {
    const double slope = other.piece_at(inside).slope;
    if (slope > 0) least = std::min(least, piece_at(inside).slope / slope);
  }
  return least;
}

}  // namespace actuarium
