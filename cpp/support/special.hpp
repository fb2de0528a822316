// Scalar special functions, with logs that stay finite past underflow.
#pragma once

#include <array>
#include <functional>

namespace actuarium {

double log_gamma(double x);
// log Gamma(1 + x), with relative accuracy near 0.
double log_gamma_1p(double x);
double normal_cdf(double z);
double normal_log_cdf(double z);
double normal_pdf(double z);
// The z with P(Z <= z) = below and P(Z > z) = above.
double normal_quantile(double below, double above);

// log(mean^k e^-mean / k!), for real k >= 0.
double log_poisson_term(double k, double mean);
// log(p^a q^b (a + b)! / (a! b!)), for real a, b >= 0 and p + q = 1.
double log_binomial_term(double a, double b, double p, double q);
// For a caller that knows the distance a - (a + b) p better than the rounded p gives it.
double log_binomial_term(double a, double b, double p, double q, double distance);

struct Tails {
  double lower, upper, log_lower, log_upper;

  [[nodiscard]] Tails mirrored() const { return {upper, lower, log_upper, log_lower}; }
};

// Of a gamma variable G with unit rate, at y.
struct GammaTails : Tails {
  double shortfall;  // E (y - G)+
  double excess;     // E (G - y)+
};
GammaTails gamma_tails(double shape, double y);
// Boost needs too many terms above this shape.
constexpr double huge_shape = 1e5;
double gamma_quantile(double shape, double below, double above);

// Of a beta variable B, at x, with y = 1 - x.
struct BetaTails : Tails {
  double gap;  // x^a y^b / B(a, b) + ((a + b) x - a) P(B <= x), which is (a + b) E (x - B)+; for a >= 1
};
BetaTails beta_tails(double a, double b, double x, double y);
BetaTails beta_tails(double a, double b, double x, double y, double distance);

// Of a function whose signs differ at the two ends, to rounding.
double find_root(const std::function<double(double)>& function, double low, double high);

// e^-z I_order(z) for orders 0 to 4.
std::array<long double, 5> scaled_bessel_i(long double z);

}  // namespace actuarium
