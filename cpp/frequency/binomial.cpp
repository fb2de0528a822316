// pgf(z) = (q + p z)^trials, and P(N > k) is the beta cdf I_p(k + 1, trials - k) (DLMF 8.17.5).
#include "frequency/families.hpp"
#include "frequency/panjer_count.hpp"
#include "lattice/convolution.hpp"

namespace actuarium {
namespace {

class Binomial final : public PanjerCount {
 public:
  // The mean and q = 1 - p come with their own digits.
  Binomial(double trials, double mean, double p, double q)
      : PanjerCount(mean, q, -p), trials_(trials), p_(p), q_(q) {
    traits_ = count_traits(q == 0 ? trials : 0, mean == 0 ? 0 : trials, mean == 0 ? 0 : log_mass(0), inf);
  }

  [[nodiscard]] Ptr thinned(double kept, double dropped) const override {
    return std::make_shared<Binomial>(trials_, mean_ * kept, p_ * kept, q_ + p_ * dropped);
  }
  [[nodiscard]] Spectrum log_pgf(Spectrum log_z) const override {
    const size_t count = log_z.size();
    if (mean_ == 0) return Spectrum(count);
    if (q_ > 0) log_z = log_of_sum(std::array{q_, p_}, {Spectrum(count), std::move(log_z)}, true);
    return std::move(log_z.scale(trials_));
  }
  [[nodiscard]] double contagion() const override { return -1 / trials_; }
  // Direct convolutions give way to tilted FFTs, which cost about this much a cell.
  [[nodiscard]] double compound_work(double cells, const TableCost& /*claims*/) const override {
    return std::min(cells, 2e4);
  }
  // Panjer's recursion is unstable here, so the law of one trial is raised to a power.
  [[nodiscard]] Table compound_table(const Table& claims, size_t /*cells*/) const override {
    Table trial{0, {q_}};
    trial.add(claims, p_);
    trial.trim();
    return convolution_power(trial, static_cast<size_t>(trials_)).table;
  }
  [[nodiscard]] double draw(Random& random) const override { return draw_binomial(trials_, p_, q_, random); }

 private:
  [[nodiscard]] Spectrum log_pgf_ratio(Spectrum z) const override {
    return std::move(z.scale(p_ / q_).apply(ComplexMap::log1p).scale(trials_));
  }
  [[nodiscard]] double log_mass(double k) const override {
    return k > trials_ ? -inf : log_binomial_term(k, trials_ - k, p_, q_);
  }
  [[nodiscard]] Tails tails(double k) const override { return tails_of(trials_, k); }
  [[nodiscard]] double excess(double k) const override {
    return k >= trials_ ? 0 : beta_tails(k, trials_ - k, p_, q_).gap;
  }
  // k P(N = k) is the mean times the mass at k - 1 of one trial fewer.
  [[nodiscard]] double partial_mean(double k) const override {
    return mean_ * tails_of(trials_ - 1, k - 1).lower;
  }

  [[nodiscard]] Tails tails_of(double trials, double k) const {
    return k >= trials ? Tails{1, 0, 0, -inf} : beta_tails(k + 1, trials - k, p_, q_).mirrored();
  }

  double trials_, p_, q_;
};

}  // namespace

Count::Ptr make_binomial(double trials, double p) {
  return std::make_shared<Binomial>(trials, trials * p, p, 1 - p);
}

}  // namespace actuarium
