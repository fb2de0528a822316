#pragma once

#include <array>
#include <optional>

namespace actuarium {

constexpr int highest_cumulant = 5;

// Cumulants, or moments, of orders 1 to 5. One that does not exist is infinite.
class Cumulants {
 public:
  Cumulants() = default;
  // From the first order up; those left out are 0.
  explicit Cumulants(const std::array<double, highest_cumulant>& rising, double relative_error = 0)
      : error(relative_error), by_order_(rising) {}

  double& operator[](int order) { return by_order_[order - 1]; }
  double operator[](int order) const { return by_order_[order - 1]; }
  [[nodiscard]] double mean() const { return (*this)[1]; }
  [[nodiscard]] double variance() const { return (*this)[2]; }

  double error = 0;  // the largest relative error of any order

 private:
  std::array<double, highest_cumulant> by_order_{};
};

// `central` holds the mean as its first order.
Cumulants from_central_moments(const Cumulants& central);

Cumulants from_raw_moments(const Cumulants& raw);

// Nothing where the law is so narrow that its moments up to this order nearly agree.
std::optional<Cumulants> from_raw_moments_if_spread(const Cumulants& raw, int order);

// Moments of orders 1 to 5 about `point`.
Cumulants moments_about(const Cumulants& cumulants, double point);

// The cumulants of a sum of N copies of X.
Cumulants compose(const Cumulants& count, const Cumulants& amount);

}  // namespace actuarium
