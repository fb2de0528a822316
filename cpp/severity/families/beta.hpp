// X / scale is beta. Each tail is measured from its own end.
#pragma once

#include "severity/families/formulas.hpp"
#include "severity/log_quantiles.hpp"

namespace actuarium::ACTUARIUM_SET {

template <class Real>
struct Beta {
  static constexpr auto name = "Beta";
  static constexpr std::array parameters{"a", "b", "scale"};
  Real a, b, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return scale; }
  double turn() const { return scale * (a - 1) / (a + b - 2); }
  double mode() const { return a > 1 && b > 1 ? turn() : a <= b ? 0 : scale; }
  std::vector<double> turning_points() const {
    return a < 1 && b < 1 ? std::vector{0.0, turn(), scale} : std::vector{mode()};
  }
  double mgf_limit() const { return inf; }
  double tail_index() const { return inf; }

  Logged share(Vec part, Vec rest) const {
    return {part / scale, where(part < rest, log_quotient(part, scale), log1p(-rest / scale))};
  }
  Logged below(Vec x) const { return share(x, scale - x); }
  Logged above(Vec x) const { return share(scale - x, x); }
  Vec logpdf(Vec x) const {
    const Logged passed = below(x), left = above(x);
    const Vec usual = log_beta_kernel(a, b, passed, left) - passed.log - left.log - log(scale);
    const Vec started = with_start(x, usual, a, [&] { return log_quotient(b, scale); });
    return with_start(scale - x, started, b, [&] { return log_quotient(a, scale); });
  }
  LogTail tail(Vec x) const { return beta_tail(a, b, below(x), above(x)); }
  Vec unit() const { return scale; }
  Vec log_moment(double k) const {
    Vec sum = 0.0;
    for (double j = 0; j < k; ++j) sum -= log1p(b / (a + j));
    return sum;
  }
  LogTail size_biased_tail(Vec x) const { return beta_tail(a + 1.0, b, below(x), above(x)); }
  // Near the top, the shortfall of scale - X cancels less than the excess of X.
  Vec stop_loss(Vec x) const {
    const Logged passed = below(x), left = above(x);
    const Mask high = left.value < passed.value;
    const Vec plain = tail(x).logsf(),
              weighed = beta_tail(where(high, a, a + 1.0), where(high, b + 1.0, b), passed, left).logsf() -
                        log1p(where(high, a / b, b / a));
    return difference_or_nan(scale, where(high, left.log + plain, weighed),
                             where(high, weighed, passed.log + plain), abs(weighed));
  }

  double amount(double logit) const {
    return scale * (logit > 0 ? 1 / (1 + std::exp(-logit)) : std::exp(logit) / (1 + std::exp(logit)));
  }
  double quantile(const Level& level) const { return amount(beta_logit_quantile(a, b, level)); }
  double draw(Random& random) const {
    const double first = draw_log_gamma(a, random);
    return amount(first - draw_log_gamma(b, random));
  }
  // The central moments, by the recurrence of Pearson's curves.
  Cumulants cumulants(int /*order*/) const {
    const double n = a + b, p = a / n, q = b / n;
    Cumulants central({0, p * q / (n + 1)});
    for (int k = 2; k < highest_cumulant; ++k)
      central[k + 1] = k * ((b - a) / n * central[k] + p * q * central[k - 1]) / (n + k);
    central[1] = p;
    for (int k = 1; k <= highest_cumulant; ++k) central[k] *= std::pow(scale, k);
    return from_central_moments(central);
  }

  static constexpr size_t end_parameter = 2;
  Starts starts(const Sketch& claims) const {
    const double p = std::min(claims.mean / scale, 1 - epsilon);
    const double first = (1 - p) * shape_with_log_deviation(claims.log_deviation);
    return {{first, first * (1 - p) / p, scale}};
  }
};

}  // namespace actuarium::ACTUARIUM_SET
