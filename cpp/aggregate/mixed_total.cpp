// A mixture that has totals among its parts. Each part answers for itself at a point, but a quantile belongs
// to the whole, which therefore has a lattice route of its own.
#include "aggregate/total.hpp"
#include "severity/mixture.hpp"

namespace actuarium {
namespace {

class MixedTotal final : public Mixture {
 public:
  explicit MixedTotal(const Mixture& plain) : Mixture(plain.weights(), plain.parts()) {}

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return quantile_to(traits_.tolerance, level);
  }
  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const override {
    return quantile_by_routes(*this, lattice_, tolerance, level, search(level));
  }
  [[nodiscard]] Risk risk(const Level& level) const override {
    return risk_by_routes(*this, lattice_, level, search(level));
  }
  [[nodiscard]] std::optional<Estimate> expectation(double tolerance, const std::function<double(double)>& g,
                                                    double end) const override {
    return expectation_on_lattice(*this, lattice_, tolerance, g, end);
  }

 private:
  // The parts' probes have only their first series.
  [[nodiscard]] SeriesSearch search(const Level& level) const {
    return [this, level](bool longest) { return longest ? Estimate{0, inf} : Law::quantile(level); };
  }

  LazyLattice lattice_;
};

}  // namespace

LawPtr make_mixed_total(std::span<const double> weights, std::span<const LawPtr> parts) {
  LawPtr law = make_mixture(weights, parts);
  const auto* mixture = dynamic_cast<const Mixture*>(law.get());
  return mixture != nullptr && law->traits().total ? std::make_shared<MixedTotal>(*mixture) : law;
}

}  // namespace actuarium
