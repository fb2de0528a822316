// Each transform of a mixture samples its sf at thousands of points, and each point asks every part. Here the
// parts are asked once, at the Chebyshev points of panels in log x, and the interpolant serves all later
// points to rounding. A panel is made when a point first falls in it, and is halved until its last
// coefficients vanish. The sf is monotone, so no part's mass can hide between the nodes.
#include "severity/pooled_tail.hpp"

namespace actuarium {
namespace {

class PooledTail final : public Law {
 public:
  explicit PooledTail(const Mixture& mixture) : mixture_(mixture) { traits_ = mixture.traits(); }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    if (plain(verb) != Verb::sf) return mixture_.evaluate(verb, x, out, error);
    std::shared_ptr<const TailPanel> panel;
    for (size_t i = 0; i < x.size(); ++i) {
      const double place = std::log2(x[i]);
      if (std::abs(place) < furthest &&
          !(panel && place >= panel->left && place < panel->left + panel->width))
        panel = panel_at(place);
      Estimate found;
      if (std::abs(place) < furthest && panel->resolved) {
        found.value =
            chebyshev_sum(panel->coefficients, 2 * std::log2(x[i] / panel->start) / panel->width - 1);
        if (is_log(verb)) found.value = std::log(found.value);
      } else {
        found = mixture_.estimate(verb, x[i]);
      }
      out[i] = found.value;
      error[i] = found.error;
    }
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return mixture_.rough_quantile(level);
  }

 private:
  static constexpr size_t nodes = 24;
  // In doublings of the amount.
  static constexpr double widest = 2, narrowest = 1.0 / 64, furthest = 1000;

  struct TailPanel {
    double left, width, start;
    std::array<double, nodes> coefficients{};
    bool resolved = false;
  };

  [[nodiscard]] std::shared_ptr<const TailPanel> panel_at(double place) const {
    for (double width = widest;; width /= 2) {
      const double left = std::floor(place / width) * width;
      auto panel = panels_.get({left, width}, [&] { return fit(left, width); });
      if (panel->resolved || width <= narrowest) return panel;
    }
  }

  [[nodiscard]] TailPanel fit(double left, double width) const {
    // Of the sf at the end of the panel, where it is least. A far tail need have no more digits than its
    // parts' own formulas give.
    constexpr double rounding = 2e-14, far_rounding = 1e-15;
    constexpr size_t parts_per_block = 512;
    TailPanel panel{left, width, std::exp2(left)};
    const auto angle = [](size_t multiple) {
      return pi * static_cast<double>(multiple % (2 * (nodes - 1))) / (nodes - 1);
    };
    std::array<double, nodes> x{}, sf{};
    for (size_t j = 0; j < nodes; ++j) x[j] = panel.start * std::exp2(width * (1 + std::cos(angle(j))) / 2);
    const std::vector<LawPtr>& parts = mixture_.parts();
    std::vector<std::array<double, nodes>> sums(parts.size() / parts_per_block + 1);
    std::vector<double> doubts(sums.size());
    parallel_blocks(parts.size(), parts_per_block, [&](size_t begin, size_t end) {
      std::array<double, nodes> own{}, errors{};
      for (size_t i = begin; i < end; ++i) {
        parts[i]->evaluate(Verb::sf, x, own, errors);
        for (size_t j = 0; j < nodes; ++j) sums[begin / parts_per_block][j] += mixture_.weights()[i] * own[j];
        doubts[begin / parts_per_block] += accurate_sum(std::exchange(errors, {}));
      }
      checkpoint();
    });
    for (const auto& block : sums) std::ranges::transform(sf, block, sf.begin(), std::plus());
    const auto end_weight = [](size_t i) { return i == 0 || i == nodes - 1 ? 0.5 : 1.0; };
    for (size_t k = 0; k < nodes; ++k) {
      for (size_t j = 0; j < nodes; ++j)
        panel.coefficients[k] +=
            end_weight(j) * end_weight(k) * 2 / (nodes - 1) * (sf[j] - sf[0]) * std::cos(angle(j * k));
    }
    panel.coefficients[0] += sf[0];
    double misfit = 0;
    for (size_t k = nodes - 3; k < nodes; ++k) misfit += std::abs(panel.coefficients[k]);
    panel.resolved = accurate_sum(doubts) == 0 && sf[0] > least_probability &&
                     misfit <= (rounding + far_rounding * square(std::log(sf[0]))) * sf[0];
    return panel;
  }

  const Mixture& mixture_;
  Memo<std::pair<double, double>, TailPanel> panels_;
};

}  // namespace

LawPtr make_pooled_tail(const Mixture& mixture) { return std::make_shared<PooledTail>(mixture); }

}  // namespace actuarium
