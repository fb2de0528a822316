#include "law/quantile.hpp"

#include <utility>

#include "support/iteration.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

enum class Side : std::uint8_t { short_of, unsure, reached };

// Bisection across all the doubles takes about a hundred steps. A search that runs out has an infinite error.
constexpr int most_search_steps = 400;
// A Newton step this small, relatively, is rounding. The bracket is then tried a few times as wide.
constexpr double converged_step = 1e-13, least_bracket = 4e-13;
// In log distance, a step without a bracket starts at a doubling, and grows by half until it spans 43
// decades.
constexpr double first_stride = 0.7, stride_growth = 1.5, longest_stride = 100;

// Whether its first digit can be trusted.
bool reliable(const Estimate& estimate) {
  return estimate.value > 4 * estimate.error && std::isfinite(estimate.value);
}

// Newton's method on log probability against log distance from the floor, inside a bracket.
class Search {
 public:
  Search(const Law& law, const Level& level, double floor, const std::function<Probe(double)>& probe)
      : law_(law),
        probe_(probe),
        level_(level),
        unit_(law.traits().unit),
        floor_(floor - unit_),
        low_(floor_),
        high_(law.traits().upper) {}

  Estimate run(double guess, double narrow) {
    double x = guess > low_ && guess < high_ ? guess : halfway(std::max(std::abs(guess), floor_ + 1));
    double last_step = inf, older_step = inf, tie_width = 0;
    for (int iteration = 0; iteration < most_search_steps && !collapsed(); ++iteration) {
      if (high_ - low_ < narrow * low_ && unit_ == 0 && !tied_)
        return {(low_ + high_) / 2, (high_ - low_) / 2};
      x = inside(x);
      const Probe probe = probe_(x);
      const Side side = look(x, probe);
      const double blur = reliable(probe.density) ? probe.probability.error / probe.density.value : 0;
      if (side == Side::reached) tie_width = unit_ > 0 ? std::floor(2 * blur / unit_) * unit_ : 0;
      double next = newton(x, probe);
      if (side == Side::unsure || (unit_ == 0 && std::abs(next - x) <= converged_step * std::abs(x))) {
        const double best = next >= low_ && next <= high_ ? on_lattice(next) : x;
        const double least =
            std::max(std::min(2 * blur / std::abs(x), law_.traits().tolerance / 2), least_bracket);
        if (const auto width = enclose(best, std::max(x == 0 ? blur : least * std::abs(x), gap())))
          return {best, *width};
        next = undefined;
      }
      const bool bracketed = low_ > floor_ && std::isfinite(high_);
      if (!(next >= low_ && next <= high_) || (bracketed && std::abs(next - x) > older_step / 2))
        next = halfway(x);
      older_step = std::exchange(last_step, std::abs(next - x));
      x = next;
    }
    if (!collapsed()) return {x, inf};
    if (tied_ && unit_ == 0 && law_.traits().total && !law_.traits().discrete && !starts_plateau(high_))
      return {high_, high_};
    return {unit_ > 0 || std::isinf(high_) ? high_ : law_.atom_near(high_), tie_width};
  }

 private:
  // A probability that equals the level as nearly as can be told, on a step or a plateau, has reached it.
  Side look(double x, const Probe& probe) {
    const double surplus = level_.surplus(probe.probability.value), error = probe.probability.error;
    const bool tie = error <= exact_tolerance * level_.tail() && (unit_ > 0 || !reliable(probe.density));
    if (surplus < -error) {
      low_ = std::max(low_, x);
      return Side::short_of;
    }
    if (!(surplus >= error) && !tie) return Side::unsure;
    if (x < high_) tied_ = surplus < error + 2 * level_.surplus(level_.tail());
    high_ = std::min(high_, x);
    return Side::reached;
  }

  // A tail that only fades into a plateau meets its level wherever rounding has it.
  [[nodiscard]] bool starts_plateau(double x) const {
    constexpr double least_distance = 1e-6;
    const Estimate before = probe_(x * (1 - std::max(law_.traits().tolerance, least_distance))).probability;
    return level_.surplus(before.value) < -2 * (before.error + level_.surplus(level_.tail()));
  }

  // Nothing if the quantile proves to lie elsewhere.
  std::optional<double> enclose(double x, double width) {
    IterationLimit limit("the error of a quantile", 2 * most_doublings);
    for (const double direction : {-1.0, 1.0}) {
      for (; x + direction * width > low_ && x + direction * width < high_; width *= 2, limit.count()) {
        const double trial = on_lattice(x + direction * width);
        const Side side = look(trial, probe_(trial));
        if (side == (direction < 0 ? Side::reached : Side::short_of)) return std::nullopt;
        if (side != Side::unsure) break;
        if (width > 4 * std::abs(x)) return inf;
      }
    }
    return width;
  }

  double newton(double x, const Probe& probe) {
    if (!reliable(probe.probability) || !reliable(probe.density)) return undefined;
    const double distance = x - floor_, probability = probe.probability.value;
    const double step =
        std::log(probability / level_.tail()) * probability / (probe.density.value * distance);
    const double bounded = std::abs(step) < stride_ ? step : std::copysign(take_stride(), step);
    return x + distance * std::expm1(level_.upper() ? bounded : -bounded);
  }

  double take_stride() { return std::exchange(stride_, std::min(stride_growth * stride_, longest_stride)); }

  double halfway(double x) {
    const double near = low_ - floor_, far = high_ - floor_;
    if (std::isinf(far)) return std::min(floor_ + (x - floor_) * std::exp(take_stride()), largest);
    if (near == 0) return floor_ + far * std::exp(-take_stride());
    return floor_ + (far > 4 * near ? std::sqrt(near) * std::sqrt(far) : near + (far - near) / 2);
  }

  [[nodiscard]] double on_lattice(double x) const {
    return unit_ > 0 ? std::ceil(x / unit_ - 0.5) * unit_ : x;
  }

  [[nodiscard]] double gap() const {
    return std::max({unit_, epsilon * std::abs(low_), epsilon * std::abs(floor_), smallest_normal});
  }

  [[nodiscard]] double inside(double x) const {
    return on_lattice(std::min(std::max(x, low_ + gap()), high_ - gap()));
  }

  // No point lies inside: the ends are under two gaps apart, with room for rounding.
  [[nodiscard]] bool collapsed() const { return high_ - low_ < 1.9 * gap() || low_ >= largest; }

  const Law& law_;
  const std::function<Probe(double)>& probe_;
  Level level_;
  double unit_, floor_, low_, high_, stride_ = first_stride;
  bool tied_ = false;  // whether the top of the bracket reaches the level only within rounding
};

}  // namespace

Estimate find_quantile(const Law& law, const Level& level, double floor, double guess) {
  return find_quantile(law, level, floor, guess, [&](double x) { return law.probe(x, level, true); });
}

Estimate find_quantile(const Law& law, const Level& level, double floor, double guess,
                       const std::function<Probe(double)>& probe, double narrow) {
  return Search(law, level, floor, probe).run(guess, narrow);
}

std::optional<Estimate> quantile_at_end(const Traits& traits, const Level& level) {
  if (level.below == 0) return Estimate{traits.lower};
  if (level.above == 0) return Estimate{traits.upper};
  const bool at_zero = level.surplus(level.upper() ? traits.positive_mass() : std::exp(traits.log_zero)) >= 0;
  return at_zero ? std::optional(Estimate{0}) : std::nullopt;
}

Level random_level(Random& random) {
  const Random::result_type bits = random();
  const double tail = (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-53;
  return (bits & 1U) != 0 ? Level{tail, 1 - tail} : Level{1 - tail, tail};
}

}  // namespace actuarium
