#include "support/special.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

#include "support/iteration.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

namespace policies = boost::math::policies;
constexpr policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>>
    policy;

// log(k!) less Stirling's formula.
double stirling_error(double k) {
  if (k < 15) return log_gamma(k + 1) - (k + 0.5) * std::log(k) + k - log_sqrt_2pi;
  const double w = 1 / (k * k);
  return (1.0 / 12 - (1.0 / 360 - (1.0 / 1260 - (1.0 / 1680 - w / 1188) * w) * w) * w) / k;
}

// k log(k / mean) + mean - k, by a series where the terms cancel (Loader 2000). `gap` is k - mean.
double deviance(double k, double mean, double gap) {
  // Halves, since the sum may overflow.
  const double middle = k / 2 + mean / 2;
  if (!(std::abs(gap) < middle / 2)) {
    const double ratio = k / mean;
    return k * (std::isnormal(ratio) ? std::log(ratio) : std::log(k) - std::log(mean)) - gap;
  }
  const double v = gap / middle / 2;
  double sum = gap * v, power = k * (2 * v), odd = 3;
  // Each term is under a sixteenth of the one before.
  for (IterationLimit limit("the series of a deviance", 100);; limit.count(), odd += 2) {
    power *= v * v;
    const double next = sum + power / odd;
    if (next == sum) return sum;
    sum = next;
  }
}

// first + a_1 / (b_1 + a_2 / (b_2 + ...)) by Lentz's method; `terms(i)` gives {a_i, b_i}. A NaN is
// returned at once: callers that use the value report it, and others lose nothing.
template <class Terms>
double continued_fraction(double first, const Terms& terms) {
  double value = first, c = first, d = 0;
  // At the mean of a beta law, the terms needed grow as the cube root of its smaller shape.
  IterationLimit limit("a continued fraction", 10000000);
  for (int i = 1;; ++i, limit.count()) {
    const auto [a, b] = terms(i);
    d = 1 / (b + a * d);
    c = b + a / c;
    value *= c * d;
    if (!(std::abs(c * d - 1) > epsilon)) return value;
  }
}

// a - (a + b) p, from the smaller of p and q = 1 - p, which is the one known in full.
double mean_distance(double a, double b, double p, double q) {
  return p < q ? std::fma(-b, p, std::fma(-a, p, a)) : std::fma(a, q, std::fma(b, q, -b));
}

// log(x^a y^b / B(a, b))
double log_beta_term(double a, double b, double x, double y, double distance) {
  return log_binomial_term(a, b, x, y, distance) + std::log(std::min(a, b) * (std::max(a, b) / (a + b)));
}

// The smaller tail by Temme's expansion (DLMF 8.12), for a huge shape and |gap| under a hundredth of it.
double temme_tail(double shape, double y) {
  const double half_square = deviance(shape, y, shape - y), side = y < shape ? -1 : 1;
  const double z = side * std::sqrt(2 * half_square), eta = z / std::sqrt(shape);
  const double c0 =
      -1.0 / 3 +
      eta * (1.0 / 12 + eta * (-2.0 / 135 + eta * (1.0 / 864 + eta * (1.0 / 2835 - eta * 139 / 777600))));
  const double c1 = -1.0 / 540 + eta * (-1.0 / 288 + eta / 378);
  return normal_cdf(-side * z) + side * normal_pdf(z) / std::sqrt(shape) * (c0 + c1 / shape);
}

Tails from_log_lower(double log_lower) {
  const double lower = std::exp(log_lower);
  return {lower, -std::expm1(log_lower), log_lower, log_complement(log_lower)};
}

// Near the mean of a huge shape the power series needs about sqrt(shape) terms. This fraction has positive
// terms, and needs a few dozen: P = term * shape / (d + R) and E (y - G)+ = P R, where d = shape - y and
// R = y / (d + 1 + 2y / (d + 2 + 3y / ...)).
GammaTails gamma_lower_tail(double shape, double y, double log_term) {
  const double d = shape - y, root = std::sqrt(y);
  const double rest = root / continued_fraction((d + 1) / root, [&](int i) {
                        return std::array{i + 1.0, (d + i + 1) / root};
                      });
  const Tails tails = from_log_lower(log_term + std::log(shape / (d + rest)));
  return {tails, tails.lower * rest, tails.lower * rest + d};
}

// DiDonato and Morris's fraction (1992, BFRAC), for x below the mean: I_x(a, b) = term / (distance + rest),
// and the gap is I_x(a, b) times that rest. Given the distance in full, nothing cancels. Boost's own routes
// lose (a + b) ulp, which only a long double can spare, and on Windows and Apple processors that is a double.
BetaTails beta_lower_tail(double a, double b, double x, double y, double distance) {
  // In quotients, since the products overflow for shapes past 1e154.
  const auto terms = [&](double n) {
    const double below = a + 2 * n - 1, step = n * ((b - n) * x);
    return std::array{(a + n - 1) / below * ((a + b + n - 1) * x / below) * step,
                      n + step / below + (a + n) / (below + 2) * (distance + 1 + n * (1 + y))};
  };
  const auto [top, bottom] = terms(1);
  const double tail = top == 0 ? 0 : top / continued_fraction(bottom, [&](int i) { return terms(i + 1); });
  const double rest = (a + b) * x / (a + 1) + tail;
  const Tails tails = from_log_lower(log_beta_term(a, b, x, y, distance) - std::log(distance + rest));
  return {tails, tails.lower * rest};
}

}  // namespace

double log_gamma(double x) { return boost::math::lgamma(x, policy); }

double log_gamma_1p(double x) {
  return x < 0.5 ? std::log1p(boost::math::tgamma1pm1(x, policy)) : log_gamma(1 + x);
}

double normal_cdf(double z) { return 0.5 * std::erfc(-z / sqrt2); }

double normal_pdf(double z) { return std::exp(-0.5 * z * z - log_sqrt_2pi); }

double normal_log_cdf(double z) {
  if (z > -30) return log_probability(normal_cdf(z), normal_cdf(-z));
  if (std::isinf(z)) return z;
  const double mills = continued_fraction(-z, [&](int i) { return std::array{1.0 * i, -z}; });
  return -0.5 * z * z - log_sqrt_2pi - std::log(mills);
}

double normal_quantile(double below, double above) {
  const double tail = std::min(below, above);
  const double size = tail == 0 ? inf : sqrt2 * boost::math::erfc_inv(2 * tail, policy);
  return below < above ? -size : size;
}

double log_poisson_term(double k, double mean) {
  if (k == 0) return -mean;
  if (mean == 0 || std::isinf(mean) || std::isinf(k)) return -inf;
  if (k < 15) return k * std::log(mean) - mean - log_gamma(k + 1);
  return -stirling_error(k) - deviance(k, mean, k - mean) - 0.5 * std::log(k) - log_sqrt_2pi;
}

double log_binomial_term(double a, double b, double p, double q) {
  return log_binomial_term(a, b, p, q, mean_distance(a, b, p, q));
}

double log_binomial_term(double a, double b, double p, double q, double distance) {
  if (a == 0) return weighted(b, log_probability(q, p));
  if (b == 0) return a * log_probability(p, q);
  if (p == 0 || q == 0) return -inf;
  const double n = a + b;
  return stirling_error(n) - stirling_error(a) - stirling_error(b) - deviance(a, n * p, distance) -
         deviance(b, n * q, -distance) + 0.5 * std::log(n / a / b) - log_sqrt_2pi;
}

// In the tails every result is one term times a sum of positive terms, so nothing cancels.
GammaTails gamma_tails(double shape, double y) {
  if (y <= 0) return {{0, 1, -inf, 0}, 0, shape - y};
  if (std::isinf(y)) return {{1, 0, 0, -inf}, inf, 0};
  const double log_term = log_poisson_term(shape, y), gap = y - shape;
  if (gap > 3 * std::sqrt(shape) + 2) {
    const double rest = (1 - shape) / continued_fraction(gap + 3, [&](int i) {
                          return std::array{-(i + 1) * (i + 1 - shape), gap + 3 + 2 * i};
                        });
    const Tails tails = from_log_lower(log_term + std::log(shape / (gap + 1 - rest))).mirrored();
    const double excess = tails.upper * (1 - rest);
    return {tails, excess + gap, excess};
  }
  if (gap < -std::min(3 * std::sqrt(shape), shape / 2) && shape > 0.5 &&
      (shape < 1e7 || gap < -1e-3 * shape || log_term < -600)) {
    if (shape >= 1e7 && y > shape / 2) return gamma_lower_tail(shape, y, log_term);
    double term = 1, sum = 1, moment = 0;
    IterationLimit limit("the series of a gamma tail", 1000000);
    for (double j = 1; j * term > 1e-17 * moment; ++j, limit.count()) {
      term *= y / (shape + j);
      sum += term;
      moment += j * term;
    }
    const Tails tails = from_log_lower(log_term + std::log(sum));
    const double shortfall = tails.lower * moment / sum;
    return {tails, shortfall, shortfall - gap};
  }
  const bool low = gap < 0 && shape > 0.5;
  const bool huge = shape > huge_shape;
  double lower = !low ? 0 : huge ? temme_tail(shape, y) : boost::math::gamma_p(shape, y, policy);
  const double upper = low ? 1 - lower : huge ? temme_tail(shape, y) : boost::math::gamma_q(shape, y, policy);
  if (!low) lower = upper < 0.9 ? 1 - upper : boost::math::gamma_p(shape, y, policy);
  const double term = shape * std::exp(log_term);
  return {{lower, upper, log_probability(lower, upper), log_probability(upper, lower)},
          term + gap * lower,
          term - gap * upper};
}

double gamma_quantile(double shape, double below, double above) {
  if (below == 0) return 0;
  if (above == 0) return inf;
  return below < above ? boost::math::gamma_p_inv(shape, below, policy)
                       : boost::math::gamma_q_inv(shape, above, policy);
}

BetaTails beta_tails(double a, double b, double x, double y) {
  return beta_tails(a, b, x, y, mean_distance(a, b, x, y));
}

BetaTails beta_tails(double a, double b, double x, double y, double distance) {
  if (x == 0) return {{0, 1, -inf, 0}, 0};
  if (y == 0) return {{1, 0, 0, -inf}, b};
  // A shape below 1 makes a pole. Close to it the fraction is slow, and the tail towards it is the larger
  // one.
  if (distance >= (b < 1 ? 1 : 0) && a >= 1) return beta_lower_tail(a, b, x, y, distance);
  if (-distance >= (a < 1 ? 1 : 0) && b >= 1) {
    const BetaTails mirror = beta_lower_tail(b, a, y, x, -distance);
    return {mirror.mirrored(), mirror.gap - distance};
  }
  // The smaller of x and y is the one known in full.
  const bool direct = x < y;
  const double first = direct ? a : b, second = direct ? b : a, least = direct ? x : y;
  const double left = boost::math::ibeta(first, second, least, policy),
               right = boost::math::ibetac(first, second, least, policy);
  const double lower = direct ? left : right, upper = direct ? right : left;
  return {{lower, upper, log_probability(lower, upper), log_probability(upper, lower)},
          std::exp(log_beta_term(a, b, x, y, distance)) - distance * lower};
}

// The power series, or Hankel's series once its smallest term is negligible.
double find_root(const std::function<double(double)>& function, double low, double high) {
  std::uintmax_t most_steps = 2 * most_doublings;
  const auto [left, right] = boost::math::tools::toms748_solve(
      function, low, high, boost::math::tools::eps_tolerance<double>(), most_steps);
  return left + (right - left) / 2;
}

std::array<long double, 5> scaled_bessel_i(long double z) {
  std::array<long double, 5> values{};
  long double leading = std::exp(-std::min(z, 30.0L));
  for (int order = 0; order < 5; ++order) {
    long double term = 1, sum = 1;
    IterationLimit limit("the series of a Bessel function", 1000);
    for (int k = 1; std::abs(term) > 1e-20L * sum; ++k, limit.count()) {
      term *= z < 30 ? z * z / (4 * k * (k + order))
                     : ((2 * k - 1) * (2 * k - 1) - 4 * order * order) / (8 * k * z);
      sum += term;
    }
    values[order] = z < 30 ? leading * sum : sum / std::sqrt(2 * std::numbers::pi_v<long double> * z);
    leading *= z / (2 * (order + 1));
  }
  return values;
}

}  // namespace actuarium
