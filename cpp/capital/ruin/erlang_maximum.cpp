// The maximal loss when waits between claims have n exponential stages (Li and Garrido 2004). With b = n rate
// / premium and z = 1 - s / b, let A(z) be a claim's transform at s. Lundberg's equation z^n = A(z) has the
// root 1, and by Rouche's theorem n - 1 more inside the unit circle. The maximal loss has the transform
//
//   P0 (1 - z) prod (z - z_j) / (A(z) - z^n),    P0 = n (1 - loss ratio) / prod (1 - z_j),
//
// where P0 is its atom at 0. Its density is continuous, so the series of aggregate/series inverts it with no
// part taken out.
#include "aggregate/series/inversion.hpp"
#include "capital/ruin/ruin.hpp"
#include "law/quantile.hpp"

namespace actuarium {
namespace {

using Point = std::complex<double>;

struct LundbergRoots {
  std::vector<Point> inside;
  double error = inf;  // of any of them
};

// Those for gamma claims with the same two moments, whose n-th root has no branch to choose.
std::vector<Point> first_roots(const Surplus& surplus) {
  constexpr int steps = 200;
  constexpr double least_shape = 0.3, greatest_shape = 1e6;
  const Cumulants moments = surplus.claim->cumulants(2);
  const double stages = surplus.wait_shape;
  const double shape =
      std::fmin(std::fmax(square(moments.mean()) / moments.variance(), least_shape), greatest_shape);
  std::vector<Point> roots;
  for (int j = 1; j < surplus.wait_shape; ++j) {
    Point z = 0;
    for (int i = 0; i < steps; ++i)
      z = std::polar(1.0, 2 * pi * j / stages) *
          std::pow(1.0 + (1.0 - z) * stages * surplus.loss_ratio() / shape, -shape / stages);
    roots.push_back(z);
  }
  return roots;
}

// Aberth's (1973) iteration: Newton's, with the other roots divided out, so that no two meet.
LundbergRoots find_roots(const Surplus& surplus) {
  constexpr int most_sweeps = 300;
  // The difference that gives the slope, and a step after which the next would be rounding.
  constexpr double difference = 1e-7, last_step = 1e-9;
  const double stages = surplus.wait_shape, scale = stages * surplus.rate / surplus.premium;
  LundbergRoots found{first_roots(surplus)};
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    double longest = 0, error = 0;
    for (Point& z : found.inside) {
      const auto [log, noise] = log_transform_at(*surplus.claim, scale * (1.0 - z));
      const Point slope =
          (1.0 - std::exp(log_transform_at(*surplus.claim, scale * (1.0 - z + difference)).log - log)) /
          difference;
      Point log_ratio = log - stages * std::log(z);
      log_ratio.real(std::min(log_ratio.real(), log_beyond_rounding));
      const Point ratio = std::exp(log_ratio), derivative = stages / z - ratio * slope;
      Point others = 1.0 / (z - 1.0);
      for (const Point& other : found.inside) others += &other == &z ? 0 : 1.0 / (z - other);
      Point step = (1.0 - ratio) / (derivative - (1.0 - ratio) * others);
      if (!std::isfinite(std::abs(step))) return found;
      longest = std::max(longest, std::abs(step));
      while (std::abs(z - step) > (1 + std::abs(z)) / 2) step /= 2;
      const double damped = std::exp(surplus.claim->log_mgf(-scale * (1 - z.real())) - log.real());
      error = std::max(error, (noise + epsilon * (4 * damped + stages)) / std::abs(derivative));
      z -= step;
      checkpoint();
    }
    if (longest < std::max(last_step, 8 * error)) return {found.inside, error};
  }
  return found;
}

class ErlangMaximum final : public PointwiseLaw {
 public:
  explicit ErlangMaximum(const Surplus& surplus)
      : surplus_(surplus),
        stages_(surplus.wait_shape),
        scale_(stages_ * surplus.rate / surplus.premium),
        roots_(find_roots(surplus)),
        poisson_(make_poisson_maximum(surplus)) {
    double log_zero = std::log(stages_) + std::log1p(-surplus.loss_ratio()), error = 4 * stages_ * epsilon;
    for (const Point& root : roots_.inside) {
      log_zero -= std::log(std::abs(1.0 - root));
      error += roots_.error / std::abs(1.0 - root);
    }
    const std::optional<Estimate> adjustment = surplus.adjustment_coefficient();
    const Traits& claim = surplus.claim->traits();
    traits_ = continuous_traits({.mgf_limit = adjustment ? adjustment->value : claim.mgf_limit,
                                 .tail_index = claim.tail_index - 1,
                                 .smooth = claim.smooth,
                                 .tolerance = surplus.tolerance});
    traits_.log_zero = traits_.log_atoms = std::min(log_zero, -epsilon);
    traits_.inherited_error =
        std::max({claim.inherited_error, surplus.loading_error(), error / traits_.positive_mass()});
    traits_.total = true;
  }

  // The slope of the transform at s = 0.
  [[nodiscard]] Cumulants cumulants(int /*order*/) const override {
    double sum = (square(scale_) * surplus_.claim->raw_moment(2).value - stages_ * (stages_ - 1)) /
                 (2 * stages_ * (1 - surplus_.loss_ratio()));
    for (const Point& root : roots_.inside) sum += (1.0 / (1.0 - root)).real();
    return Cumulants({std::max(sum, epsilon) / scale_});
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return poisson_->rough_quantile(
        Level::from_above(std::min(level.above / traits_.positive_mass(), 1.0) * surplus_.loss_ratio()));
  }

  [[nodiscard]] Probe probe(double x, const Level& level, bool alone) const override {
    return Inversion(*this, cache_, longest_series, traits_.tolerance).probe(x, level, alone);
  }

  [[nodiscard]] Spectrum log_transform(const Contour& given) const override {
    if (given.damping == 0) return Spectrum(given.count, given.count == 1 ? 0 : undefined);
    if (given.damping < 0 && -given.damping >= traits_.mgf_limit) return Spectrum(given.count, inf);
    const Contour contour{given.damping, given.period, given.count};
    const Spectrum claim = surplus_.claim->log_transform(contour),
                   less_one = multiple_of_s(contour, -1 / scale_);
    Spectrum power = less_one, gap = claim, log = less_one;
    power.apply(ComplexMap::log1p).scale(stages_);
    // The log of A(z) - z^n, as z^n (e^gap - 1), in which a vast gap would overflow.
    gap.add(power, -1).noise = 0;
    Spectrum denominator = gap;
    for (double& value : denominator.re) value = std::min(value, log_beyond_rounding);
    denominator.apply(ComplexMap::expm1).apply(ComplexMap::log).add(power);
    for (size_t k = 0; k < gap.size(); ++k)
      denominator.re[k] += std::max(gap.re[k] - log_beyond_rounding, 0.0);

    log.scale(-1).apply(ComplexMap::log).add(traits_.log_zero).add(denominator, -1);
    for (const Point& root : roots_.inside) {
      Spectrum factor = less_one;
      for (double& value : factor.add(1 - root.real()).im) value -= root.imag();
      log.add(factor.apply(ComplexMap::log));
      log.noise +=
          roots_.error * std::exp(-std::ranges::min(factor.re)) + epsilon * (1 + std::abs(factor.re[0]));
    }
    // Near a root the denominator is a small difference.
    double worst = 0;
    for (size_t k = 0; k < log.size(); ++k) {
      const double size = std::min(std::hypot(less_one.re[k], less_one.im[k]) * stages_, 1.0);
      worst = std::fmax(worst, (claim.noise + 4 * epsilon * size) *
                                   std::exp(std::max(claim.re[0], power.re[k]) - denominator.re[k]));
    }
    log.noise += worst;
    return log;
  }

  [[nodiscard]] SingularPart singular_part(PairBudget& /*budget*/) const override {
    return {{{0}, {std::exp(traits_.log_zero)}}, {}};
  }

  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    return surplus_.claim->first_secondary_peak(beyond);
  }

  // Peaks come from A(z) / z^n.
  [[nodiscard]] double log_modulus_bound(const Band& band) const override {
    const double claim = surplus_.claim->log_modulus_bound(band) - stages_ * std::log(band.from / scale_);
    const double positive = log_positive_transform({band.damping}).re[0];
    return log_add(traits_.log_zero, std::min(positive, claim + std::max(positive, traits_.log_zero)));
  }

  // Each ladder height smooths the ones before it.
  [[nodiscard]] double smooth_above(double beyond) const override { return poisson_->smooth_above(beyond); }

 private:
  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    if (x == 0) return {traits_.positive_mass()};
    return Inversion(*this, cache_, longest_series, traits_.tolerance).at(verb, x, 0);
  }

  Surplus surplus_;
  double stages_, scale_;
  LundbergRoots roots_;
  LawPtr poisson_;
  InversionCache cache_;
};

}  // namespace

LawPtr make_erlang_maximum(const Surplus& surplus) { return std::make_shared<ErlangMaximum>(surplus); }

}  // namespace actuarium
