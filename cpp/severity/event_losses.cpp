// A mixture of beta laws, read from the panels of its density. Its moments come from the events themselves.
#include "severity/event_losses.hpp"

#include "law/atoms.hpp"
#include "severity/beta_panels.hpp"
#include "severity/mixture.hpp"

namespace actuarium {
namespace {

// The polynomial through a panel's samples, at t from 0 to 1, by the barycentric formula.
double interpolated(const GaussRule::Samples& samples, double t) {
  static const GaussRule::Samples barycentric = [] {
    GaussRule::Samples weights{};
    for (size_t i = 0; i < weights.size(); ++i)
      weights[i] = (i % 2 == 0 ? 1 : -1) * std::sqrt(gauss.node[i] * (1 - gauss.node[i]) * gauss.weight[i]);
    return weights;
  }();
  double sum = 0, norm = 0;
  for (size_t i = 0; i < samples.size(); ++i) {
    if (t == gauss.node[i]) return samples[i];
    const double weight = barycentric[i] / (t - gauss.node[i]);
    sum += weight * samples[i];
    norm += weight;
  }
  return sum / norm;
}

class BetaMixture final : public PointwiseLaw {
 public:
  BetaMixture(std::span<const BetaEvent> events, double tolerance, double least_tail) {
    // Each claim of a year repeats the error, and a far tail of the total needs it to be slight.
    constexpr double share = 0.002, finest = 1e-13;
    table_ = beta_panels(events, std::max(share * tolerance, finest), least_tail);
    const double upper = std::ranges::max(events, {}, &BetaEvent::exposure).exposure;
    traits_ = continuous_traits({.upper = upper, .mgf_limit = inf, .tolerance = tolerance});
    add_up_panels();
    take_moments(events);
    find_kinks(events);
    find_turning_points();
  }

  // A total asks for the sf at very many points, most of them in the panel of the one before.
  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    if (verb != Verb::sf) return PointwiseLaw::evaluate(verb, x, out, error);
    size_t i = 0;
    for (size_t k = 0; k < x.size(); ++k) {
      const double v = x[k] > 0 && x[k] < traits_.upper ? std::log(x[k]) : -inf;
      if (v < edges_[0]) {
        PointwiseLaw::evaluate(verb, x.subspan(k, 1), out.subspan(k, 1), error.subspan(k, 1));
        continue;
      }
      if (v < edges_[i] || v >= edges_[i] + panels()[i].width) i = panel_of(v);
      out[k] =
          std::min(above_[i + 1] + mass_above(i, std::min((v - edges_[i]) / panels()[i].width, 1.0)), 1.0);
      error[k] = panels()[i].error + table_.dropped;
    }
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override { return cumulants_; }
  [[nodiscard]] std::vector<double> kinks() const override { return kinks_; }
  [[nodiscard]] std::vector<double> turning_points() const override { return turns_; }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    const auto passed = level.upper()
                            ? std::ranges::lower_bound(above_, level.above, std::greater()) - above_.begin()
                            : std::ranges::lower_bound(below_, level.below) - below_.begin();
    const size_t i = std::clamp<size_t>(passed, 1, panels().size()) - 1;
    const double share = level.upper() ? (above_[i] - level.above) / (above_[i] - above_[i + 1])
                                       : (level.below - below_[i]) / (below_[i + 1] - below_[i]);
    const double v = panels()[i].left + panels()[i].width * (share > 0 ? std::min(share, 1.0) : 0);
    return std::min(std::exp(v), traits_.upper);
  }

 private:
  [[nodiscard]] const std::vector<DensityPanel>& panels() const { return table_.panels; }

  // The integral of the density times g(x), over the share of a panel from `from` to `to`.
  template <class Function>
  [[nodiscard]] static double integral(const DensityPanel& panel, double from, double to, const Function& g) {
    GaussRule::Samples values{};
    for (size_t j = 0; j < values.size(); ++j) {
      const double t = std::lerp(from, to, gauss.node[j]);
      values[j] = interpolated(panel.density, t) * g(std::exp(panel.left + panel.width * t));
    }
    return panel.width * (to - from) * gauss.mean(values);
  }

  void add_up_panels() {
    const size_t count = panels().size();
    below_.assign(count + 1, table_.below);
    above_.resize(count + 1);
    moment_below_ = moment_above_ = above_;
    std::vector<double> moments;
    for (size_t i = 0; i < count; ++i) {
      const DensityPanel& panel = panels()[i];
      edges_.push_back(panel.left);
      below_[i + 1] = below_[i] + std::max(panel.width * gauss.mean(panel.density), 0.0);
      moments.push_back(std::max(integral(panel, 0, 1, std::identity()), 0.0));
      moment_below_[i + 1] = moment_below_[i] + moments[i];
      mean_densities_.push_back(mean_density_above(panel));
    }
    for (size_t i = count; i-- > 0;) {
      above_[i] = above_[i + 1] + std::max(panels()[i].width * gauss.mean(panels()[i].density), 0.0);
      moment_above_[i] = moment_above_[i + 1] + moments[i];
    }
  }

  // The mean of the density from t to the panel's right edge is a polynomial of the same degree. These are
  // its coefficients of Chebyshev's polynomials in 2 t - 1.
  static GaussRule::Samples mean_density_above(const DensityPanel& panel) {
    constexpr size_t order = GaussRule::order;
    static const auto rows = [] {
      std::array<GaussRule::Samples, order> terms{};
      for (size_t i = 0; i < order * order; ++i) {
        const size_t sample = i / order;
        const double angle = pi * (static_cast<double>(i % order) + 0.5) / order;
        GaussRule::Samples unit{}, values{};
        unit[sample] = 1;
        for (size_t j = 0; j < order; ++j)
          values[j] = interpolated(unit, std::lerp((1 + std::cos(angle)) / 2, 1.0, gauss.node[j]));
        for (size_t k = 0; k < order; ++k)
          terms[k][sample] +=
              (k == 0 ? 1.0 : 2.0) / order * gauss.mean(values) * std::cos(angle * static_cast<double>(k));
      }
      return terms;
    }();
    GaussRule::Samples coefficients{};
    for (size_t k = 0; k < order; ++k) {
      for (size_t j = 0; j < order; ++j) coefficients[k] += rows[k][j] * panel.density[j];
    }
    return coefficients;
  }

  // The central moments of a beta law follow the recurrence of Pearson's curves.
  void take_moments(std::span<const BetaEvent> events) {
    std::array<Accumulator, highest_cumulant + 1> sums;
    for (const BetaEvent& event : events) sums[1].add(event.weight * event.mean);
    Cumulants central({sums[1].value()});
    for (const auto& [weight, mean, exposure, a, b] : events) {
      const double n = a + b, spread = mean * exposure * b / n, tilt = exposure * (b - a) / n;
      Cumulants own({0, spread / (n + 1)});
      for (int k = 2; k < highest_cumulant; ++k)
        own[k + 1] = k * (tilt * own[k] + spread * own[k - 1]) / (n + k);
      own[1] = mean;
      const Cumulants moments = moments_about(from_central_moments(own), central.mean());
      for (int k = 2; k <= highest_cumulant; ++k) sums[k].add(weight * moments[k]);
    }
    for (int k = 2; k <= highest_cumulant; ++k) central[k] = sums[k].value();
    cumulants_ = from_central_moments(central);
  }

  // The exposures at which the weightiest densities end abruptly.
  void find_kinks(std::span<const BetaEvent> events) {
    constexpr double abrupt = 3, least_weight = 1.0 / 256;
    kinks_ = {0, traits_.upper};
    for (const BetaEvent& event : events) {
      if (event.b < abrupt && event.weight >= least_weight) kinks_.push_back(event.exposure);
    }
  }

  // The samples of a far tail may be noise, and hold too little mass to matter.
  void find_turning_points() {
    constexpr double least_tail = 1e-9;
    std::vector<double> x{0}, density{at(Verb::pdf, 0).value};
    for (size_t i = 0; i < panels().size(); ++i) {
      const DensityPanel& panel = panels()[i];
      for (size_t j = 0; j < GaussRule::order && std::min(below_[i + 1], above_[i]) > least_tail; ++j) {
        x.push_back(std::min(std::exp(panel.left + panel.width * gauss.node[j]), traits_.upper));
        density.push_back(std::max(panel.density[j], 0.0) / x.back());
      }
    }
    turns_ = turning_points_of(x, density);
    traits_.mode = turns_[0];
  }

  // There each event's cdf is a power of x, so the sum lies between two powers.
  [[nodiscard]] Estimate below_panels(Verb verb, double x) const {
    if (verb == Verb::limited_mean) return {x * above_[0], x * table_.below};
    if (verb == Verb::stop_loss) return {mean() - x * above_[0], x * table_.below};
    const auto by_power = [&](double power) {
      const double start = std::exp(edges_[0]), ratio = x / start;
      if (table_.below == 0) return 0.0;
      return table_.below *
             (verb == Verb::pdf ? power / start * std::pow(ratio, power - 1) : std::pow(ratio, power));
    };
    const double high = by_power(table_.least_power), low = by_power(table_.greatest_power);
    const double value = x == 0 ? high : (high + low) / 2;
    return {verb == Verb::sf ? 1 - value : value, x == 0 ? 0 : std::abs(high - low) / 2 + table_.dropped};
  }

  [[nodiscard]] size_t panel_of(double v) const {
    return std::ranges::upper_bound(edges_, v) - edges_.begin() - 1;
  }
  [[nodiscard]] double mass_above(size_t i, double t) const {
    return std::max(panels()[i].width * (1 - t) * chebyshev_sum(mean_densities_[i], 2 * t - 1), 0.0);
  }

  [[nodiscard]] Estimate in_panels(Verb verb, double x) const {
    const double v = std::log(x);
    const size_t i = panel_of(v);
    const DensityPanel& panel = panels()[i];
    const double t = std::min((v - panel.left) / panel.width, 1.0), error = panel.error + table_.dropped;
    if (verb == Verb::pdf) {
      return {std::max(interpolated(panel.density, t), 0.0) / x,
              GaussRule::order * error / (panel.width * x)};
    }
    const double rest = mass_above(i, t);
    const double above = above_[i + 1] + rest;
    if (is_partial_mean(verb)) {
      const double doubt = panel.error * x * std::min(panel.width, 1.0) + table_.dropped * x;
      if (verb == Verb::limited_mean) {
        return {moment_below_[i] + integral(panel, 0, t, std::identity()) + x * above, doubt};
      }
      const double inside = integral(panel, t, 1, [x](double y) { return y - x; });
      return {std::max(inside + (moment_above_[i + 1] - x * above_[i + 1]), 0.0), doubt};
    }
    return {std::clamp(verb == Verb::sf ? above : below_[i + 1] - rest, 0.0, 1.0), error};
  }

  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    const auto of = [&](Verb own) {
      return x > 0 && std::log(x) >= edges_[0] ? in_panels(own, x) : below_panels(own, x);
    };
    const Estimate found = of(plain(verb));
    if (!is_log(verb)) return found;
    if (verb == Verb::logpdf || found.value < 0.5)
      return {std::log(found.value), weighted(found.error, 1 / found.value)};
    const Estimate other = of(verb == Verb::logsf ? Verb::cdf : Verb::sf);
    return {std::log1p(-other.value), other.error};
  }

  BetaPanels table_;
  std::vector<GaussRule::Samples> mean_densities_;
  // At each edge: its log, and the mass and first moment on either side.
  std::vector<double> edges_, below_, above_, moment_below_, moment_above_;
  std::vector<double> kinks_, turns_;
  Cumulants cumulants_;
};

}  // namespace

LawPtr make_event_losses(std::span<const double> rates, std::span<const double> losses,
                         std::span<const double> deviations, std::span<const double> exposures,
                         double tolerance) {
  // A narrower law is a fixed loss to any tolerance, and its logs would round.
  constexpr double least_spread = 1e-9;
  // Of the chance in a year that an event exceeds some amount.
  constexpr double least_tail = 1e-5;
  PointMasses fixed;
  std::vector<BetaEvent> events;
  Accumulator uncertain;
  for (size_t i = 0; i < rates.size(); ++i) {
    const double mean = losses[i], rest = exposures[i] - mean;
    if (rates[i] == 0) continue;
    if (deviations[i] <= least_spread * mean) {
      fixed.at.push_back(mean);
      fixed.mass.push_back(rates[i]);
      continue;
    }
    const double n = mean / deviations[i] * (rest / deviations[i]) - 1;
    events.push_back({rates[i], mean, exposures[i], n * mean / exposures[i], n * rest / exposures[i]});
    uncertain.add(rates[i]);
  }
  const double certain = fixed.total();
  LawPtr atoms = certain > 0 ? make_atoms(std::move(fixed)) : make_constant(0);
  if (events.empty()) return atoms;
  for (BetaEvent& event : events) event.weight /= uncertain.value();
  const LawPtr betas =
      std::make_shared<BetaMixture>(events, tolerance, least_tail / std::max(uncertain.value(), 1.0));
  return make_mixture(std::array{certain, uncertain.value()}, std::array{atoms, betas});
}

}  // namespace actuarium
