// A Poisson count whose mean is gamma: pgf(z) = (1 - mean (z - 1) / size)^-size. With p = size / (size +
// mean) and q = 1 - p, P(N > k) is the beta cdf I_q(k + 1, size) (DLMF 8.17.24).
#include "frequency/families.hpp"
#include "frequency/panjer_count.hpp"
#include "lattice/panjer.hpp"

namespace actuarium {
namespace {

class NegativeBinomial final : public PanjerCount {
 public:
  NegativeBinomial(double mean, double size)
      : PanjerCount(mean, 1 + 1 / size * mean, 1 / size * mean),
        size_(size),
        p_(size / (size + mean)),
        q_(mean / (size + mean)) {
    traits_ = count_traits(0, inf, log_mass(0), -log_probability(q_, p_));
  }

  [[nodiscard]] Ptr thinned(double kept, double /*dropped*/) const override {
    return make_negative_binomial(mean_ * kept, size_);
  }
  [[nodiscard]] Spectrum log_pgf(Spectrum log_z) const override {
    if (diverges(log_z)) return Spectrum(log_z.size(), inf);
    return std::move(
        log_z.apply(ComplexMap::expm1).scale(-mean_ / size_).apply(ComplexMap::log1p).scale(-size_));
  }
  [[nodiscard]] double contagion() const override { return 1 / size_; }
  // The recursion has two sums.
  [[nodiscard]] double compound_work(double /*cells*/, const TableCost& claims) const override {
    return 2 * claims.filled;
  }
  [[nodiscard]] Table compound_table(const Table& claims, size_t cells) const override {
    return panjer(mean_, contagion(), claims, cells);
  }
  [[nodiscard]] double draw(Random& random) const override {
    return draw_poisson(draw_gamma(size_, random) / size_ * mean_, random);
  }

 private:
  [[nodiscard]] Spectrum log_pgf_ratio(Spectrum z) const override {
    return std::move(z.scale(-q_).apply(ComplexMap::log1p).scale(-size_));
  }
  [[nodiscard]] double log_mass(double k) const override {
    return log_binomial_term(size_, k, p_, q_, -distance(k)) - std::log1p(k / size_);
  }
  [[nodiscard]] Tails tails(double k) const override {
    return beta_tails(k + 1, size_, q_, p_, distance(k + 1)).mirrored();
  }
  [[nodiscard]] double excess(double k) const override {
    return beta_tails(k, size_, q_, p_, distance(k)).gap / p_;
  }
  // k P(N = k) is the mean times the mass at k - 1 of the count whose size is one more.
  [[nodiscard]] double partial_mean(double k) const override {
    return mean_ * beta_tails(k, size_ + 1, q_, p_, distance(k) - q_).upper;
  }

  // k - (k + size) q, in which a large mean would magnify the rounding of q.
  [[nodiscard]] double distance(double k) const { return (k - mean_) * p_; }

  double size_, p_, q_;
};

}  // namespace

Count::Ptr make_negative_binomial(double mean, double size) {
  // Past this size no mass that a double can hold differs from Poisson's, and the beta function overflows.
  constexpr double poisson_size = 1e100;
  if (size > poisson_size || mean == 0) return make_poisson(mean);
  return std::make_shared<NegativeBinomial>(mean, size);
}

}  // namespace actuarium
