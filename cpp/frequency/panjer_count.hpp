// Panjer's (a, b, 0) class, whose masses follow P(k) = (a + b / k) P(k - 1): the Poisson, negative binomial
// and binomial counts. Their masses have one mode, beside the mean.
#pragma once

#include "frequency/count.hpp"

namespace actuarium {

class PanjerCount : public Count {
 public:
  [[nodiscard]] Cumulants cumulants(int order) const final;
  [[nodiscard]] Spectrum log_positive_pgf(Spectrum log_z) const final;
  [[nodiscard]] double log_modulus_bound(const Band& band) const final;
  [[nodiscard]] Spectrum pgf(Spectrum z) const final;
  [[nodiscard]] Spectrum pgf_less_one(Spectrum z) const final;

 protected:
  // `dispersion` is the variance over the mean. `overdispersion` is that less 1, with its own digits.
  PanjerCount(double mean, double dispersion, double overdispersion)
      : mean_(mean), dispersion_(dispersion), overdispersion_(overdispersion) {}

  // log(pgf(z) / pgf(0)), from z itself.
  [[nodiscard]] virtual Spectrum log_pgf_ratio(Spectrum z) const = 0;
  // Whether the pgf diverges or overflows at the real point.
  [[nodiscard]] bool diverges(const Spectrum& log_z) const;

  const double mean_;

 private:
  [[nodiscard]] Spectrum log_of_pgf(Spectrum z) const;
  [[nodiscard]] Range range(double log_least) const final;

  double dispersion_, overdispersion_;
};

}  // namespace actuarium
