#include "aggregate/lattice/quantile_range.hpp"

#include "aggregate/lattice/climber.hpp"

namespace actuarium {
namespace {

// A first guess that asks nothing of a layered total, for which even a mean needs a grid.
double guess_quantile(const Part& part, double above) {  // NOLINT(misc-no-recursion)
  constexpr double usual = 0.3;
  if (part.kind == Part::Kind::single) {
    return part.law == nullptr
               ? part.points.at.back()
               : part.law->rough_quantile(Level::from_above(std::min(above, 0.5) * part.given));
  }
  double bulk = 0, largest_part = 0;
  for (const auto& [amount, q, copies] : part.risks) {
    bulk += copies * q * amount;
    largest_part = std::max(largest_part, copies * q > above / 4 ? amount : 0);
  }
  const double count = part.kind == Part::Kind::compound ? part.count->mean() : 1;
  for (const Part& inner : part.parts) {
    if (part.kind == Part::Kind::sum || part.kind == Part::Kind::compound)
      bulk += count * guess_quantile(inner, usual);
    largest_part = std::max(largest_part, guess_quantile(inner, above / count));
  }
  if (part.kind != Part::Kind::layer) return bulk + largest_part;
  return std::min(std::max(largest_part - part.attachment, largest_part / 4), part.limit);
}

}  // namespace

double first_guess(const Part& total, const Level& level) {
  const Traits& traits = total.law->traits();
  const double guess = traits.layered ? guess_quantile(total, level.above) : total.law->rough_quantile(level);
  return std::isnormal(guess) ? std::min(guess, traits.upper) : traits.first_positive + 1;
}

// Doubles and halves the range of the grid until the level lies in its upper part.
std::optional<std::pair<double, double>> quantile_range(const GridLadder& ladder, const Traits& total,
                                                        const Level& level, bool tight, double guess) {
  constexpr double margin = 1.06, least_share = 0.4, shortest = 1e-280, longest = 1e280;
  double x = guess, too_short = 0;
  for (int attempt = 0; attempt < 100 && x > shortest && x < longest; ++attempt) {
    const Rung rung = ladder.first_rung(x, tight, false);
    if (ladder.work(rung) > most_grid_work) break;
    const GridLadder::Reader reader(ladder, rung, false, false);
    const auto reached = [&](double point) { return reader.plain_below(point) >= level.below; };
    double low = 0, high = rung.reach();
    if (!reached(high)) {
      if (high > 2 * total.upper) break;
      too_short = high;
      x = high * (attempt < 4 ? 2 : 16);
      continue;
    }
    for (int i = 0; i < 12; ++i) (reached((low + high) / 2) ? high : low) = (low + high) / 2;
    if (high >= least_share * x || x <= 2.5 * too_short) return std::pair(high / margin, high * margin);
    x = std::max({high * margin, x / 64, too_short});
  }
  return std::nullopt;
}

}  // namespace actuarium
