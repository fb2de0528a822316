// P(N = k) = mean^k e^-mean / k!, and pgf(z) = exp(mean (z - 1)). P(N > k) is a gamma cdf (DLMF 8.4.10).
#include "frequency/families.hpp"
#include "frequency/panjer_count.hpp"
#include "lattice/panjer.hpp"

namespace actuarium {
namespace {

class Poisson final : public PanjerCount {
 public:
  explicit Poisson(double mean) : PanjerCount(mean, 1, 0) {
    traits_ = count_traits(0, mean == 0 ? 0 : inf, mean == 0 ? 0 : -mean, inf);
  }

  [[nodiscard]] Ptr thinned(double kept, double /*dropped*/) const override {
    return make_poisson(mean_ * kept);
  }
  [[nodiscard]] Spectrum log_pgf(Spectrum log_z) const override {
    if (mean_ == 0 || diverges(log_z)) return Spectrum(log_z.size(), mean_ == 0 ? 0 : inf);
    return std::move(log_z.apply(ComplexMap::expm1).scale(mean_));
  }
  [[nodiscard]] double contagion() const override { return 0; }
  [[nodiscard]] bool is_poisson() const override { return true; }
  [[nodiscard]] double compound_work(double /*cells*/, const TableCost& claims) const override {
    return claims.filled;
  }
  [[nodiscard]] Table compound_table(const Table& claims, size_t cells) const override {
    return panjer(mean_, 0, claims, cells);
  }
  [[nodiscard]] double draw(Random& random) const override { return draw_poisson(mean_, random); }

 private:
  [[nodiscard]] Spectrum log_pgf_ratio(Spectrum z) const override { return std::move(z.scale(mean_)); }
  [[nodiscard]] double log_mass(double k) const override { return log_poisson_term(k, mean_); }
  [[nodiscard]] Tails tails(double k) const override { return gamma_tails(k + 1, mean_).mirrored(); }
  [[nodiscard]] double excess(double k) const override { return gamma_tails(k, mean_).shortfall; }
  [[nodiscard]] double partial_mean(double k) const override { return mean_ * tails(k - 1).lower; }
};

}  // namespace

Count::Ptr make_poisson(double mean) { return std::make_shared<Poisson>(mean); }

}  // namespace actuarium
