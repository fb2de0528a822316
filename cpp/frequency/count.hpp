#pragma once

#include "law/law.hpp"

namespace actuarium {

// A Poisson, negative binomial or binomial number of claims. The variance is mean + contagion * mean^2.
class Count final : public PointwiseLaw {
 public:
  enum class Kind : std::uint8_t { poisson, negative_binomial, binomial };
  using Ptr = std::shared_ptr<const Count>;

  // `size` is the binomial's number of trials, and `p` and `q` its chances; others derive theirs.
  Count(Kind kind, double mean, double size, double p = 0, double q = 1);

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] double chance() const { return p_; }
  [[nodiscard]] double miss() const { return q_; }
  [[nodiscard]] double contagion() const;
  // The count of claims kept with probability `kept`, and dropped with probability `dropped`.
  [[nodiscard]] Ptr thinned(double kept, double dropped) const;
  // log E z^N, from log z.
  [[nodiscard]] Spectrum log_pgf(Spectrum log_z) const;
  // log E(z^N; N > 0), where P(N = 0) is not 0.
  [[nodiscard]] Spectrum log_positive_pgf(Spectrum log_z) const;

  [[nodiscard]] Cumulants cumulants(int order) const override;
  [[nodiscard]] double rough_quantile(const Level& level) const override;
  [[nodiscard]] double draw(Random& random) const override;
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override;
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override;
  [[nodiscard]] SharpPart sharp_part(Effort& effort) const override;
  [[nodiscard]] double first_revival(double beyond) const override;
  [[nodiscard]] double log_modulus_bound(const Band& band) const override;
  [[nodiscard]] TableCost table_cost() const override;
  [[nodiscard]] Table tabulate() const override;

 private:
  [[nodiscard]] Estimate at(Verb verb, double x) const override;
  [[nodiscard]] double log_mass(double k) const;
  // P(N <= k) and P(N > k), for a count of this kind with the given size.
  [[nodiscard]] Tails tails(double k, double size) const;
  // E (N - k)+ for a whole k >= 1.
  [[nodiscard]] double excess(double k) const;
  // The first and last value whose mass is above e^log_least.
  [[nodiscard]] std::array<double, 2> range(double log_least) const;
  [[nodiscard]] Table table_above(double log_least) const;

  Kind kind_;
  double mean_, size_, p_, q_;
};

Count::Ptr make_poisson(double mean);
Count::Ptr make_negative_binomial(double mean, double size);
Count::Ptr make_binomial(double trials, double p);

}  // namespace actuarium
