#include "life/commutation.hpp"

#include "support/numeric.hpp"

namespace actuarium {

std::optional<Commutation> Commutation::worth_making(const Mortality& law, Benefit benefit, double delta,
                                                     double per_year, size_t policies) {
  if (law.curve == nullptr || law.curve->sampled || per_year != std::floor(per_year)) return std::nullopt;
  const double years = law.curve->end_age;
  if (years * per_year > static_cast<double>(policies) * 4 || policies < 64 || std::abs(delta) * years > 200)
    return std::nullopt;
  return Commutation(law, benefit, delta, per_year, static_cast<size_t>(years * per_year));
}

Commutation::Commutation(const Mortality& law, Benefit benefit, double delta, double per_year, size_t cells)
    : outline_{{},
               {},
               law.first_age(),
               static_cast<double>(cells),
               law.curve->linear && law.multiple == 1,
               law.closed()} {
  std::vector<double> times(cells + 3), lives(cells + 3), benefits(cells + 3);
  for (size_t k = 0; k < times.size(); ++k) times[k] = static_cast<double>(k) / per_year;
  law.hazards(law.first_age(), times.data(), lives.data(), cells + 1);
  life_kernels().probabilities(false, lives.data(), cells + 1);
  for (size_t k = 0; k <= cells; ++k) {
    benefits[k] = lives[k] / per_year;
    if (benefit != Benefit::insurance) continue;
    const double dying = k < cells ? -std::expm1(-law.hazard(law.first_age() + times[k], 1 / per_year)) : 0;
    benefits[k] = lives[k] * dying * std::exp(-delta / per_year);
  }
  for (size_t side = 0; side < 2; ++side) {
    alive_[side].resize(cells + 2);
    paid_[side].resize(cells + 2);
    Accumulator sum;
    for (size_t k = cells + 1; k-- > 0;) {
      const double discount = std::exp(-delta * times[k]);
      sum.add(discount * benefits[k + side]);
      alive_[side][k] = discount * lives[k + side];
      paid_[side][k] = sum.value();
    }
  }
}

ColumnsView Commutation::view() const {
  ColumnsView columns = outline_;
  for (size_t side = 0; side < 2; ++side) {
    columns.alive[side] = alive_[side].data();
    columns.paid[side] = paid_[side].data();
  }
  return columns;
}

}  // namespace actuarium
