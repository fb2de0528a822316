// A constant density in each bin. Running sums from both ends let either tail keep its digits.
#include "severity/histogram.hpp"

#include "support/numeric.hpp"

namespace actuarium {
namespace {

class Histogram final : public PointwiseLaw {
 public:
  Histogram(std::span<const double> edges, std::span<const double> masses)
      : edges_(edges.begin(), edges.end()),
        below_(edges.size()),
        above_(below_),
        limited_(below_),
        excess_(below_) {
    const double total = accurate_sum(masses);
    for (const double mass : masses) masses_.push_back(mass / total);
    Accumulator below, above, limited, excess;
    for (size_t i = bins(); i-- > 0;) {
      excess.add(width(i) * (above_[i + 1] + masses_[i] / 2));
      above.add(masses_[i]);
      excess_[i] = excess.value();
      above_[i] = above.value();
    }
    limited.add(limited_[0] = edges_[0]);
    std::vector<double> middles, heights;
    for (size_t i = 0; i < bins(); ++i) {
      limited.add(width(i) * (above_[i + 1] + masses_[i] / 2));
      below.add(masses_[i]);
      limited_[i + 1] = limited.value();
      below_[i + 1] = below.value();
      middles.push_back(edges_[i] + width(i) / 2);
      heights.push_back(masses_[i] / width(i));
    }
    turns_ = turning_points_of(middles, heights);
    traits_ = continuous_traits(
        {.lower = edges_.front(), .upper = edges_.back(), .mode = turns_[0], .mgf_limit = inf});
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    Cumulants central({limited_.back()});
    for (size_t i = 0; i < bins() && order > 1; ++i) {
      const double squared = square(width(i));
      const Cumulants uniform({edges_[i] + width(i) / 2, squared / 12, 0, -square(squared) / 120, 0});
      const Cumulants moments = moments_about(uniform, central.mean());
      for (int k = 2; k <= order; ++k) central[k] += masses_[i] * moments[k];
    }
    return from_central_moments(central);
  }

  // A level that an empty bin meets exactly is reached at that bin's start.
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    if (level.tail() == 0) return {level.upper() ? traits_.upper : traits_.lower};
    size_t low = 0, high = bins() - 1;
    while (low < high) {
      const size_t middle = (low + high) / 2;
      if (level.surplus(level.upper() ? above_[middle + 1] : below_[middle + 1]) >= 0) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    const double share =
        (level.upper() ? level.above - above_[low + 1] : level.below - below_[low]) / masses_[low];
    const double part = width(low) * std::clamp(share, 0.0, 1.0);
    return {level.upper() ? edges_[low + 1] - part : edges_[low] + part};
  }

  [[nodiscard]] std::vector<double> kinks() const override { return edges_; }
  [[nodiscard]] std::vector<double> turning_points() const override { return turns_; }

 private:
  [[nodiscard]] size_t bins() const { return masses_.size(); }
  [[nodiscard]] double width(size_t bin) const { return edges_[bin + 1] - edges_[bin]; }

  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const size_t bin =
        std::clamp<size_t>(std::ranges::upper_bound(edges_, x) - edges_.begin(), 1, bins()) - 1;
    const double density = masses_[bin] / width(bin);
    if (plain(verb) == Verb::pdf) return {is_log(verb) ? std::log(density) : density};
    const double passed = std::max(x - edges_[bin], 0.0), left = std::max(edges_[bin + 1] - x, 0.0);
    double own = below_[bin] + density * passed, other = above_[bin + 1] + density * left;
    if (verb == Verb::stop_loss) return {excess_[bin + 1] + left * (above_[bin + 1] + other) / 2};
    if (verb == Verb::limited_mean) return {limited_[bin] + passed * (above_[bin] + other) / 2};
    if (plain(verb) == Verb::sf) std::swap(own, other);
    return {is_log(verb) ? log_probability(own, other) : std::min(own, 1.0)};
  }

  std::vector<double> edges_, masses_, turns_;
  std::vector<double> below_, above_, limited_, excess_;  // at each edge
};

}  // namespace

LawPtr make_histogram(std::span<const double> edges, std::span<const double> masses) {
  return std::make_shared<Histogram>(edges, masses);
}

}  // namespace actuarium
