// The maximal loss within a term. With no surplus, ruin has the probability E min(S_t, ct) / ct (Takacs
// 1967). Elsewhere the lattice suits few claims that have atoms, and the series all others. Each is tried
// briefly, and then at length.
#include "aggregate/route_choice.hpp"
#include "capital/ruin/ruin.hpp"
#include "capital/ruin/term_lattice.hpp"
#include "capital/ruin/term_series.hpp"
#include "law/quantile.hpp"

namespace actuarium {
namespace {

class TermMaximum final : public Law {
 public:
  TermMaximum(const Surplus& surplus, double horizon)
      : total_(surplus.total(horizon)),
        income_(surplus.premium * horizon),
        typical_(surplus.claim->landmarks().median),
        capped_(
            total_->estimate_to({surplus.tolerance, surplus.tolerance / 16}, Verb::limited_mean, income_)),
        series_(surplus, horizon, capped_.value / income_) {
    traits_ = continuous_traits(
        {.tolerance = surplus.tolerance, .inherited_error = total_->traits().inherited_error});
    traits_.log_zero = traits_.log_atoms = std::log1p(-std::min(capped_.value / income_, 1.0));
  }

  void evaluate(Verb /*verb*/, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    parallel_for(x.size(), [&](size_t i) {
      const Estimate found = ruin(x[i], traits_.tolerance);
      out[i] = found.value;
      error[i] = found.error;
    });
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    const double high = total_->rough_quantile(
        Level::from_above(std::min(level.above, 0.25) * total_->traits().positive_mass()));
    return std::max(high - income_, high - total_->rough_quantile({0.5, 0.5}));
  }

  // The slope is that from the probe before. Far from the level, a rough probability will do.
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    constexpr double rough = 1e-3, share = 0.25, flattest = 0.02, steepest = 16, clear = 8;
    if (const auto known = quantile_at_end(traits_, level)) return *known;
    double last_x = 0, elasticity = 0, within_reach = 0;
    Estimate last{};
    return find_quantile(*this, level, 0, rough_quantile(level), [&](double x) {
      const double finest =
          share * traits_.tolerance * (elasticity > 0 ? std::clamp(elasticity, flattest, steepest) : 1);
      const double last_gap = last.value > 0 ? std::abs(last.value / level.above - 1) : 1;
      // Each step of the secant method about squares the gap.
      double asked = std::max(std::min(square(last_gap), rough), std::max(finest, within_reach));
      Estimate found = ruin(x, asked, level.above);
      if (std::abs(found.value - level.above) < clear * found.error && asked > std::max(finest, within_reach))
        found = ruin(x, asked = std::max(finest, within_reach), level.above);
      // What every route has missed at the level is not asked again.
      if (found.error > asked * found.value && std::abs(found.value - level.above) < level.above / 2)
        within_reach = std::min(2 * found.error / found.value, rough);
      if (last.value > 0 && found.value > 0 &&
          std::abs(found.value - last.value) > clear * (found.error + last.error) && x != last_x)
        elasticity = std::log(last.value / found.value) / std::log(x / last_x);
      last_x = x;
      last = found;
      return Probe{{level.upper() ? found.value : 1 - found.value, found.error},
                   {elasticity * found.value / x}};
    });
  }

 private:
  [[nodiscard]] const TermLattice* lattice() const {
    return lattice_
        .get([&] {
          std::optional<Part> tree = decompose(*total_);
          return tree ? std::make_unique<TermLattice>(std::move(*tree), income_) : nullptr;
        })
        .get();
  }

  // The tolerance is a share of the probability, or of `least_size` if that is more.
  [[nodiscard]] Estimate ruin(double x, double tolerance, double least_size = 0) const {
    // In multiply-adds: some hundredths of a second, some tenths, and a second or two.
    constexpr double quick = 1e8, brief = 1e9, longest = 8e9;
    // Beyond these a period or a step would leave the range of a double.
    constexpr double least = 1e-100, greatest = 1e100;
    if (x < 0 || x == inf) return {x < 0 ? 1.0 : 0.0};
    if (x < least * std::min(income_, typical_))
      return {std::min(capped_.value / income_, 1.0), capped_.error / income_};
    if (x > greatest * std::max(income_, typical_)) return total_->estimate(Verb::sf, x);
    Estimate best{0, inf};
    const auto meets = [&](const Estimate& found) {
      if (found.error < best.error) best = {std::clamp(found.value, 0.0, 1.0), found.error};
      return relative_error(Verb::sf, {std::max(best.value, least_size), best.error}) <= tolerance;
    };
    const TermLattice* grids = lattice();
    for (const bool thorough : {false, true}) {
      const auto on_grids = [&] {
        return grids != nullptr && meets(grids->refined(x, tolerance, thorough ? longest : brief));
      };
      const bool grids_first = lattice_comes_first(total_->traits());
      if ((grids != nullptr && meets(grids->exact(x, thorough ? longest : quick))) ||
          (grids_first && on_grids()) || meets(series_.at(x, tolerance, thorough)) ||
          (!grids_first && on_grids()))
        break;
    }
    return best;
  }

  LawPtr total_;
  double income_, typical_;
  Estimate capped_;
  TermSeries series_;
  Lazy<std::unique_ptr<TermLattice>> lattice_;
};

}  // namespace

LawPtr make_term_maximum(const Surplus& surplus, double horizon) {
  return surplus.rate * horizon > 0 && surplus.premium * horizon > 0
             ? std::make_shared<TermMaximum>(surplus, horizon)
             : surplus.total(horizon);
}

}  // namespace actuarium
