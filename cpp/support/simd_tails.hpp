// The incomplete gamma and beta functions on vectors. Each is a kernel, in Loader's (2000) form, times a
// series or a continued fraction. A lane stops when it has converged, so its result does not depend on the
// others. Lanes that these would serve slowly, or to too few digits, go to the scalar routines of
// special.hpp.
#pragma once

#include "support/simd.hpp"
#include "support/special.hpp"

namespace actuarium::ACTUARIUM_SET {

using Mask = Vec::batch_bool_type;

// log(1 - e^a)
inline Vec log_complement(Vec a) { return where(a > -ln2, log(-expm1(a)), log1p(-exp(a))); }

// log(1 + e^a)
inline Vec softplus(Vec a) { return max(a, Vec(0.0)) + log1p(exp(-abs(a))); }

// (e^a - 1) / a over (e^b - 1) / b, where each alone may overflow.
ACTUARIUM_APART Vec growth_ratio(Vec a, Vec b) {
  const auto decay = [](Vec t) { return where(abs(t) < 1e-17, 1.0, -expm1(-abs(t)) / abs(t)); };
  return decay(a) / decay(b) * exp(max(a, Vec(0.0)) - max(b, Vec(0.0)));
}

// Both tails, from the log of one whose complement keeps its digits.
struct LogTail {
  Vec log;
  Mask is_upper;

  [[nodiscard]] LogTail mirrored() const { return {log, !is_upper}; }
  [[nodiscard]] Vec sf() const { return where(is_upper, exp(log), -expm1(log)); }
  [[nodiscard]] Vec cdf() const { return mirrored().sf(); }
  [[nodiscard]] Vec logsf() const { return all(is_upper) ? log : where(is_upper, log, log_complement(log)); }
  [[nodiscard]] Vec logcdf() const { return mirrored().logsf(); }

  // `scalar(lane)` gives the Tails of each of these lanes.
  template <class Scalar>
  void replace(const Mask& chosen, const Scalar& scalar) {
    if (!any(chosen)) return;
    double logs[lanes], uppers[lanes], wanted[lanes];
    store(logs, log);
    store(uppers, where(is_upper, 1.0, 0.0));
    store(wanted, where(chosen, 1.0, 0.0));
    for (size_t lane = 0; lane < lanes; ++lane) {
      if (wanted[lane] == 0) continue;
      const Tails tails = scalar(lane);
      uppers[lane] = tails.upper < tails.lower ? 1 : 0;
      logs[lane] = tails.upper < tails.lower ? tails.log_upper : tails.log_lower;
    }
    log = load(logs);
    is_upper = load(uppers) > 0.0;
  }
};

// log Gamma(x) less (x - 1/2) log x - x + log sqrt(2 pi). Stirling's series holds to rounding from 10 on, and
// smaller arguments are moved there by the recurrence.
ACTUARIUM_APART Vec stirling_rest(Vec x) {
  static constexpr double series[] = {1.0 / 12,   -1.0 / 360,      1.0 / 1260, -1.0 / 1680,
                                      1.0 / 1188, -691.0 / 360360, 1.0 / 156};
  const Mask small = x < 10.0;
  const Vec moved = where(small, x + 10.0, x), inverse = 1.0 / moved;
  const Vec rest = inverse * polynomial(inverse * inverse, series);
  if (!any(small)) return rest;
  Vec product = 1.0;
  for (double k = 1; k < 10; ++k) product *= (x + k) * inverse;
  return where(small, rest + ((x + 0.5) * log_quotient(moved, x) - log(product) - 10.0), rest);
}

inline Vec log_gamma_of(Vec x) { return (x - 0.5) * log(x) - x + log_sqrt_2pi + stirling_rest(x); }

// log(Gamma(a + d) / Gamma(a)), which for a large a is far smaller than either log.
ACTUARIUM_APART Vec log_gamma_ratio(Vec a, Vec d) {
  const Vec end = a + d, growth = where(abs(d) < 0.5 * a, log1p(d / a), log_quotient(end, a));
  return (a - 0.5) * growth + d * (log(end) - 1.0) + (stirling_rest(end) - stirling_rest(a));
}

// A number with its log, which stays exact where the number underflows or overflows.
struct Logged {
  Vec value, log;

  static Logged from_log(Vec logarithm) { return {exp(logarithm), logarithm}; }
  [[nodiscard]] Mask is_normal() const { return (value >= smallest_normal) & (value <= largest); }
};

// shape (u - 1 - log u), where shape u is `product`.
inline Vec deviance_of(Vec shape, Vec product, Vec log_u) {
  return where(abs(log_u) < 1.0, shape * (expm1(log_u) - log_u), product - shape - shape * log_u);
}

// log(y^shape e^-y / Gamma(shape))
ACTUARIUM_APART Vec log_gamma_kernel(Vec shape, const Logged& y) {
  const Vec log_shape = log(shape), excess = y.value - shape;
  const Vec log_u = where(abs(excess) < 0.5 * shape, log1p(excess / shape), y.log - log_shape);
  const Vec value =
      0.5 * log_shape - log_sqrt_2pi - stirling_rest(shape) - deviance_of(shape, y.value, log_u);
  return where(y.value == inf, -inf, value);
}

// 1 / (first + a_1 / (b_1 + a_2 / (b_2 + ...))) by Lentz's method; terms(i, a, b) sets a_i and b_i.
template <class Terms>
ACTUARIUM_INLINE Vec inverse_fraction(Vec first, Mask active, const Terms& terms) {
  // The shapes that come here need under 200 terms.
  constexpr double most_terms = 1000;
  Vec value = first, c = first, d = 0.0, a, b;
  for (double i = 1; i < most_terms && any(active); ++i) {
    terms(i, a, b);
    d = 1.0 / fma(a, d, b);
    c = b + a / c;
    value = where(active, value * (c * d), value);
    active = active & (abs(c * d - 1.0) > 2 * epsilon);
  }
  return 1.0 / value;
}

// Larger shapes need many terms near the mean. A tail above 1 - e^-6 leaves its complement too few digits.
constexpr double greatest_vector_shape = 400, log_nearly_all = -2.5e-3;

// Of a gamma variable with unit rate, at y: DLMF 8.7.1 below the mean, and Legendre's fraction above.
ACTUARIUM_APART LogTail gamma_tail(Vec shape, const Logged& y) {
  const Mask large = (shape > greatest_vector_shape) & y.is_normal();
  const Mask is_upper = y.value > max(shape + 1.0, Vec(2.5));
  Vec term = 1.0, sum = 1.0, order = shape;
  for (Mask active = !(is_upper | large); any(active); active = active & (term > 0.25 * epsilon * sum)) {
    order += 1.0;
    term *= y.value / order;
    sum = where(active, sum + term, sum);
  }
  const Vec gap = min(y.value, Vec(largest)) - shape + 1.0;
  const Vec fraction = inverse_fraction(gap, is_upper & !large, [&](double i, Vec& a, Vec& b) {
    a = i * (shape - i);
    b = gap + 2 * i;
  });
  const Vec log_factor = log_quotient(where(is_upper, fraction, sum), where(is_upper, 1.0, shape));
  LogTail tail{min(log_gamma_kernel(shape, y) + log_factor, Vec(0.0)), is_upper};
  tail.replace(large | ((tail.log > log_nearly_all) & y.is_normal()),
               [&](size_t lane) -> Tails { return gamma_tails(shape.get(lane), y.value.get(lane)); });
  return tail;
}

// log(x^a y^b / B(a, b)), where x + y = 1.
ACTUARIUM_APART Vec log_beta_kernel(Vec a, Vec b, const Logged& x, const Logged& y) {
  const Vec n = a + b, log_a_share = -log1p(b / a), log_b_share = -log1p(a / b);
  return 0.5 * (log(a) + log_b_share) - log_sqrt_2pi +
         (stirling_rest(n) - stirling_rest(a) - stirling_rest(b)) -
         deviance_of(a, n * x.value, x.log - log_a_share) - deviance_of(b, n * y.value, y.log - log_b_share);
}

inline Vec log_beta_of(Vec a, Vec b) {
  return log_gamma_of(min(a, b)) - log_gamma_ratio(max(a, b), min(a, b));
}

// Of a beta variable, at x = 1 - y: the fraction DLMF 8.17.22, from the end at which it is quick.
ACTUARIUM_APART LogTail beta_tail(Vec a, Vec b, const Logged& x, const Logged& y) {
  const Mask normal = x.is_normal() & y.is_normal(), large = (max(a, b) > greatest_vector_shape) & normal;
  const Mask is_upper = x.value * (b + 1.0) > y.value * (a + 1.0);
  const Vec p = where(is_upper, b, a), q = where(is_upper, a, b), z = where(is_upper, y.value, x.value);
  // Two terms of the fraction at a time.
  const auto odd = [&](double m) { return -(p + m) / (p + 2 * m) * ((p + q + m) * z / (p + (2 * m + 1))); };
  Vec before = odd(0);
  const Vec fraction = inverse_fraction(1.0 + before, !large, [&](double m, Vec& top, Vec& bottom) {
    const Vec even = m * (q - m) * z / ((p + (2 * m - 1)) * (p + 2 * m));
    top = -before * even;
    before = odd(m);
    bottom = 1.0 + even + before;
  });
  LogTail tail{min(log_beta_kernel(a, b, x, y) + log_quotient(fraction, p), Vec(0.0)), is_upper};
  tail.replace(large | ((tail.log > log_nearly_all) & normal), [&](size_t lane) -> Tails {
    return beta_tails(a.get(lane), b.get(lane), x.value.get(lane), y.value.get(lane));
  });
  return tail;
}

// Of a beta variable, where the log of its odds is `logit`.
inline LogTail beta_tail(Vec a, Vec b, Vec logit) {
  return beta_tail(a, b, Logged::from_log(-softplus(-logit)), Logged::from_log(-softplus(logit)));
}

}  // namespace actuarium::ACTUARIUM_SET
