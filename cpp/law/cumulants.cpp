#include "law/cumulants.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

// Once one order is infinite, so are all above it.
Cumulants infinite_from_first(Cumulants result, const Cumulants& source) {
  bool infinite = false;
  for (int k = 1; k <= highest_cumulant; ++k) {
    infinite = infinite || std::isinf(source[k]);
    if (infinite) result[k] = inf;
  }
  return result;
}

}  // namespace

Cumulants from_central_moments(const Cumulants& central) {
  const Cumulants& m = central;
  return infinite_from_first(
      Cumulants({m[1], m[2], m[3], m[4] - 3 * m[2] * m[2], m[5] - 10 * m[3] * m[2]}, m.error), central);
}

// The derivatives of the log at 1, composed with those of the mgf.
Cumulants from_raw_moments(const Cumulants& raw) { return compose(Cumulants({1, -1, 2, -6, 24}), raw); }

std::optional<Cumulants> from_raw_moments_if_spread(const Cumulants& raw, int order) {
  // The cumulant of the order k is about the coefficient of variation to the power k, beside moments of 1.
  constexpr double least_share = 1e-2;
  const Cumulants result = from_raw_moments(raw);
  if (order == 1 || std::isinf(raw[2])) return result;
  const double share = std::pow(result.variance() / raw[2], order / 2.0);
  return share >= least_share ? std::optional(result) : std::nullopt;
}

Cumulants moments_about(const Cumulants& cumulants, double point) {
  Cumulants moved = cumulants;
  moved[1] -= point;
  return compose(Cumulants({1, 1, 1, 1, 1}), moved);
}

// Faa di Bruno's formula.
Cumulants compose(const Cumulants& count, const Cumulants& amount) {
  const Cumulants &n = count, &x = amount;
  const double m = x[1], m2 = m * m;
  return infinite_from_first(
      Cumulants(
          {n[1] * m, n[1] * x[2] + n[2] * m2, n[1] * x[3] + 3 * n[2] * m * x[2] + n[3] * m2 * m,
           n[1] * x[4] + n[2] * (4 * m * x[3] + 3 * x[2] * x[2]) + 6 * n[3] * m2 * x[2] + n[4] * m2 * m2,
           n[1] * x[5] + n[2] * (5 * m * x[4] + 10 * x[2] * x[3]) +
               n[3] * (10 * m2 * x[3] + 15 * m * x[2] * x[2]) + 10 * n[4] * m2 * m * x[2] +
               n[5] * m2 * m2 * m},
          n.error + x.error),
      amount);
}

}  // namespace actuarium
