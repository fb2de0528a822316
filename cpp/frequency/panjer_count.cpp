#include "frequency/panjer_count.hpp"

#include "support/numeric.hpp"

namespace actuarium {

// Each cumulant is c d times the derivative of the one before, with c the overdispersion and d = 1 + c.
Cumulants PanjerCount::cumulants(int /*order*/) const {
  const double c = overdispersion_, d = dispersion_, variance = mean_ * d;
  return Cumulants({mean_, variance, variance * (c + d), variance * (1 + 6 * c * d),
                    variance * (c + d) * (1 + 12 * c * d)});
}

bool PanjerCount::diverges(const Spectrum& log_z) const {
  return log_z.re[0] >= std::min(traits_.mgf_limit, log_near_overflow);
}

// pgf(z) - pgf(0) = pgf(0) expm1(log(pgf(z) / pgf(0))), which keeps its digits for a small z.
Spectrum PanjerCount::log_positive_pgf(Spectrum log_z) const {
  if (diverges(log_z)) return Spectrum(log_z.size(), inf);
  // Below this, two claims are lost in the rounding of one, and z itself may underflow.
  constexpr double log_one_claim_only = -60;
  const double single = log_mass(1);
  if (log_z.re[0] + std::max(single - traits_.log_zero, 0.0) < log_one_claim_only)
    return std::move(log_z.add(single));
  return std::move(log_expm1(log_pgf_ratio(std::move(log_z.apply(ComplexMap::exp)))).add(traits_.log_zero));
}

// (1 - c (z - 1))^(-mean / c) for the overdispersion c, which tends to Poisson's e^(mean (z - 1)).
Spectrum PanjerCount::log_of_pgf(Spectrum z) const {
  z.add(-1);
  if (std::abs(overdispersion_) < epsilon) return std::move(z.scale(mean_));
  return std::move(z.scale(-overdispersion_).apply(ComplexMap::log1p).scale(-mean_ / overdispersion_));
}

Spectrum PanjerCount::pgf(Spectrum z) const {
  return std::move(log_of_pgf(std::move(z)).apply(ComplexMap::exp));
}

Spectrum PanjerCount::pgf_less_one(Spectrum z) const {
  return std::move(log_of_pgf(std::move(z)).apply(ComplexMap::expm1));
}

// The modulus falls all the way to the frequency pi.
double PanjerCount::log_modulus_bound(const Band& band) const {
  const double whole = log_mgf(-band.damping);
  if (band.to > snapped_up(pi)) return whole;
  const double modulus = log_transform({band.damping, 2 * pi / band.from, 2}).re[1];
  return std::min(whole, log_add(modulus, ln2 + traits_.log_zero));
}

// Each edge is bracketed by doubling its distance from the mean, then bisected to a thousandth.
Count::Range PanjerCount::range(double log_least) const {
  if (traits_.lower == traits_.upper) return {traits_.lower, traits_.upper};
  const double centre = std::floor(mean_);
  const auto edge = [&](double direction) {
    double inner = 0, outer = 1;
    const auto holds = [&](double distance) {
      const double k = centre + direction * distance;
      return k >= 0 && k < inf && log_mass(k) > log_least;
    };
    for (; holds(outer); outer *= 2) inner = outer;
    while (outer - inner > 1 + 1e-3 * outer) {
      const double middle = std::floor(inner / 2 + outer / 2);
      (holds(middle) ? inner : outer) = middle;
    }
    return std::clamp(centre + direction * outer, 0.0, traits_.upper);
  };
  return {edge(-1), edge(1)};
}

}  // namespace actuarium
