// A continuous law known through samples of its density. Beyond them its tails continue as powers.
#include "severity/tabulated.hpp"

#include <stdexcept>
#include <utility>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

constexpr size_t degree = panel_points - 1;

const std::array<double, 2 * degree>& cosines() {
  static const auto table = [] {
    std::array<double, 2 * degree> values{};
    for (size_t i = 0; i < values.size(); ++i) values[i] = std::cos(pi * static_cast<double>(i) / degree);
    return values;
  }();
  return table;
}

struct Panel {
  double left, right, mass;
  std::array<double, panel_points> density{};
  std::array<double, panel_points + 1> integral{};  // from the left edge

  explicit Panel(std::span<const double> row) : left(row[0]), right(row[1]) {
    const auto end_weight = [](size_t i) { return i == 0 || i == degree ? 0.5 : 1.0; };
    for (size_t k = 0; k <= degree; ++k) {
      for (size_t j = 0; j <= degree; ++j)
        density[k] += end_weight(j) * row[2 + degree - j] * cosines()[j * k % (2 * degree)];
      density[k] *= end_weight(k) * 2 / degree;
    }
    for (size_t k = 1; k <= panel_points; ++k) {
      const double difference = (k == 1 ? 2 : 1) * density[k - 1] - (k < degree ? density[k + 1] : 0);
      integral[k] = (right - left) * difference / static_cast<double>(4 * k);
    }
    integral[0] = -chebyshev_sum(integral, -1);
    mass = std::max(chebyshev_sum(integral, 1), 0.0);  // NOLINT(cppcoreguidelines-prefer-member-initializer)
  }

  [[nodiscard]] double place(double v) const { return (2 * v - left - right) / (right - left); }
};

// Past the last sample the density of v falls as e^(-rate * distance).
struct End {
  double edge = 0, mass = 0, rate = 1;
  double doubt = 0;  // how much the rate changes across the last panel, relatively
  double drift = 0;  // that change for each unit of v, where it is more than rounding

  End() = default;
  End(const Panel& panel, double side) : edge(side < 0 ? panel.left : panel.right) {
    const double outer = chebyshev_sum(panel.density, side), middle = chebyshev_sum(panel.density, 0);
    const double half = (panel.right - panel.left) / 2, fall = std::log(middle / outer) / half;
    if (!(fall > 0) || std::isinf(fall)) return;
    const double inner_fall = std::log(chebyshev_sum(panel.density, -side) / middle) / half;
    rate = fall;
    mass = outer / rate;
    doubt = std::fmin(std::abs(inner_fall / fall - 1), 1);
    constexpr double rounding = 1e-10;
    if (doubt > rounding) drift = std::copysign(doubt * fall / half, fall - inner_fall);
  }
};

class Tabulated final : public PointwiseLaw {
 public:
  Tabulated(double lower, double upper, std::span<const double> rows, bool from_cdf)
      : noise_(from_cdf ? 4 * epsilon : 0) {
    // A cdf has lost its digits where the samples end, and the rest of the tail is a guess.
    constexpr double cdf_tolerance = 1e-6;
    traits_ = continuous_traits({.lower = lower,
                                 .upper = upper,
                                 .mgf_limit = inf,
                                 .tolerance = from_cdf ? cdf_tolerance : exact_tolerance});
    for (size_t i = 0; i < rows.size(); i += panel_points + 2)
      panels_.emplace_back(rows.subspan(i, panel_points + 2));
    ends_ = {End(panels_.front(), -1), End(panels_.back(), 1)};
    below_.assign(panels_.size() + 1, ends_[0].mass);
    above_.assign(panels_.size() + 1, ends_[1].mass);
    for (size_t i = 0; i < panels_.size(); ++i) below_[i + 1] = below_[i] + panels_[i].mass;
    for (size_t i = panels_.size(); i-- > 0;) above_[i] = above_[i + 1] + panels_[i].mass;
    // The slope of a cdf is least sure at its ends, where it gives the masses that lie beyond the samples.
    constexpr double least_doubt = 1e-2;
    for (const End& end : ends_) noise_ += from_cdf ? end.mass * std::max(end.doubt, least_doubt) : 0;
    total_ = below_.back() + ends_[1].mass;
    if (!(std::abs(total_ - 1) < 1e-6)) {
      throw std::invalid_argument("the density of the SciPy distribution integrates to " +
                                  std::to_string(total_) + ", not 1");
    }
    if (std::abs(total_ - 1) > exact_tolerance) traits_.inherited_error = std::abs(total_ - 1);
    find_turning_points(rows);
    if (std::isinf(upper)) classify_tail();
  }

  [[nodiscard]] double rough_quantile(const Level& level) const override {
    const auto passed = level.upper()
                            ? std::ranges::lower_bound(above_, level.above, std::greater()) - above_.begin()
                            : std::ranges::lower_bound(below_, level.below) - below_.begin();
    const size_t i = std::clamp<size_t>(passed, 1, panels_.size()) - 1;
    const double share =
        (level.upper() ? above_[i] - level.above : level.below - below_[i]) / panels_[i].mass;
    return amount(std::lerp(panels_[i].left, panels_[i].right, share > 0 ? std::min(share, 1.0) : 0));
  }

  // Rounding must not hide a level that a gap in the density meets exactly.
  [[nodiscard]] Probe probe(double x, const Level& level, bool alone) const override {
    Probe found = Law::probe(x, level, alone);
    found.probability.error += 1e-13 * found.probability.value;
    return found;
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    const bool undecided = light_.hazard > 0 && -contour.damping >= light_.hazard;
    Spectrum spectrum = undecided ? Spectrum(contour.count, inf) : Law::log_transform(contour);
    if (undecided && light_.drift * light_.from > 1e-9 * light_.hazard) spectrum.noise = inf;
    return spectrum;
  }

  // Panels close in on a jump of the density from both sides.
  [[nodiscard]] std::vector<double> kinks() const override {
    constexpr double at_jump = 1e-8;
    std::vector<double> all = Law::kinks();
    const auto width = [&](size_t i) {
      return i < panels_.size() ? panels_[i].right - panels_[i].left : inf;
    };
    for (size_t i = 0; i < panels_.size(); ++i) {
      if (width(i) < at_jump && width(i) < 0.75 * width(i - 1) && width(i) < 1.5 * width(i + 1))
        all.push_back(amount(panels_[i].right));
    }
    return all;
  }
  [[nodiscard]] std::vector<double> turning_points() const override { return turns_; }

 private:
  // The samples of a far tail may be noise, and hold too little mass to matter.
  void find_turning_points(std::span<const double> rows) {
    constexpr double least_tail = 1e-7;
    std::vector<double> x, density;
    const auto add_end = [&](double end) {
      x.push_back(end);
      density.push_back(value(Verb::pdf, end));
    };
    add_end(traits_.lower);
    for (size_t i = 0; i < panels_.size(); ++i) {
      if (std::min(below_[i + 1], above_[i]) < least_tail) continue;
      for (size_t j = 1; j < panel_points; ++j) {
        const double share = (1 - cosines()[j]) / 2;
        x.push_back(amount(std::lerp(panels_[i].left, panels_[i].right, share)));
        density.push_back(rows[i * (panel_points + 2) + 2 + j] * slope(x.back()));
      }
    }
    if (std::isfinite(traits_.upper)) add_end(traits_.upper);
    turns_ = turning_points_of(x, density);
    traits_.mode = turns_[0];
  }

  // A settled rate is a power tail. One that still rises, as a power times a log does, is taken to rise twice
  // as much again as its drift would have raised it since the median. A moment that this leaves in doubt then
  // has an integral that does not end, and so an infinite error.
  // A hazard that has stopped falling gives an mgf, and continues as it is.
  void classify_tail() {
    const End& end = ends_[1];
    if (end.mass == 0) return;
    const double span = end.edge - std::log(rough_quantile({0.5, 0.5}) - traits_.lower);
    const double index = end.rate + 2 * std::max(end.drift, 0.0) * span;
    traits_.tail_index = std::abs(index - std::round(index)) < 1e-8 ? std::round(index) : index;
    const double far = amount(end.edge - 1e-9), length = far - traits_.lower;
    const auto decay = [&](double from, double to) {
      return (value(Verb::logpdf, far - from * length) - value(Verb::logpdf, far - to * length)) /
             ((from - to) * length);
    };
    const double hazard = decay(1e-3, 0), earlier = decay(0.501, 0.5);
    traits_.mgf_limit = hazard > 1.005 * earlier ? inf : hazard > 0.995 * earlier ? 1.01 * hazard : 0;
    if (traits_.mgf_limit == 0) return;
    light_ = {far, value(Verb::logpdf, far), hazard, std::abs(hazard - earlier) / length};
    traits_.tail_index = inf;
  }

  [[nodiscard]] double amount(double v) const {
    if (std::isinf(traits_.upper)) return traits_.lower + std::exp(v);
    return traits_.lower + (traits_.upper - traits_.lower) / (1 + std::exp(-v));
  }
  [[nodiscard]] double slope(double x) const { return 1 / (x - traits_.lower) + 1 / (traits_.upper - x); }

  [[nodiscard]] Estimate beyond_samples(Verb verb, double x, double v) const {
    const bool top = v > ends_[1].edge;
    if (top && light_.hazard > 0 && plain(verb) != Verb::cdf) {
      const double distance = x - light_.from, error = light_.drift * square(distance + 2 / light_.hazard);
      const double log = light_.log_density - light_.hazard * distance -
                         (plain(verb) == Verb::sf ? std::log(light_.hazard) : 0);
      return is_log(verb) ? Estimate{log, std::min(error, 1e100)}
                          : Estimate{std::exp(log), weighted(std::exp(log), error)};
    }
    const End& end = ends_[top ? 1 : 0];
    const double past = std::min(std::abs(v - end.edge), 1e4), fall = end.rate * std::abs(v - end.edge);
    const double doubt = end.doubt * (1 + std::min(fall, 1e4)) + std::abs(end.drift) * past * past / 2;
    double log = std::log(end.mass / total_) - fall;
    if (plain(verb) == Verb::pdf) {
      log += std::log(end.rate) + std::log(slope(x));
    } else if (top != (plain(verb) == Verb::sf)) {
      return {is_log(verb) ? log_complement(log) : -std::expm1(log)};
    }
    // So close to an end of the support, the power is the leading term of the density.
    const bool near_end = noise_ == 0 && (!top || std::isfinite(traits_.upper)) && end.mass > 1e-280;
    const double error = near_end ? std::min(doubt, 1e-3 * exact_tolerance / end.mass) : doubt;
    return is_log(verb) ? Estimate{log, log == -inf ? 0 : error}
                        : Estimate{std::exp(log), std::exp(log) * error};
  }

  [[nodiscard]] Estimate at(Verb verb, double x) const override {
    if (verb == Verb::stop_loss || verb == Verb::limited_mean) return integrated_tail(verb, x);
    // The density at an end of the support is its limit from inside.
    if (plain(verb) == Verb::pdf && (x <= traits_.lower || x >= traits_.upper)) {
      const End& end = ends_[x <= traits_.lower ? 0 : 1];
      if (end.mass == 0 || end.rate > 1.001) return {nothing(verb)};
      if (end.rate < 0.999) return {inf};
      x = x <= traits_.lower ? std::max(snapped_up(x), 1e-290) : x * (1 - snap);
    }
    const double v =
        std::log(std::max(x - traits_.lower, 0.0) / (std::isinf(traits_.upper) ? 1 : traits_.upper - x));
    if (v < ends_[0].edge || v > ends_[1].edge) return beyond_samples(verb, x, v);
    const auto i =
        static_cast<size_t>(std::ranges::lower_bound(panels_, v, {}, &Panel::right) - panels_.begin());
    const Panel& panel = panels_[i];

    if (plain(verb) == Verb::pdf) {
      const double density = std::max(chebyshev_sum(panel.density, panel.place(v)), 0.0) * slope(x) / total_;
      return {is_log(verb) ? std::log(density) : density};
    }
    const double part = std::clamp(chebyshev_sum(panel.integral, panel.place(v)), 0.0, panel.mass);
    double own = (below_[i] + part) / total_, other = (above_[i + 1] + (panel.mass - part)) / total_;
    if (plain(verb) == Verb::sf) std::swap(own, other);
    // The mass of an endless tail is as doubtful as its rate.
    const bool guessed = std::isinf(traits_.upper) && light_.hazard == 0;
    const double error =
        noise_ + (guessed && (own < other) == (plain(verb) == Verb::sf) ? ends_[1].mass * ends_[1].doubt : 0);
    return is_log(verb) ? Estimate{log_probability(own, other), weighted(error, 1 / own)}
                        : Estimate{std::min(own, 1.0), error};
  }

  std::vector<Panel> panels_;
  std::array<End, 2> ends_;
  struct {
    double from = 0, log_density = 0, hazard = 0, drift = 0;
  } light_;
  std::vector<double> below_, above_;  // the mass on either side of each edge
  std::vector<double> turns_;
  double total_ = 1, noise_;
};

}  // namespace

LawPtr make_tabulated(double lower, double upper, std::span<const double> panels, bool from_cdf) {
  return std::make_shared<Tabulated>(lower, upper, panels, from_cdf);
}

}  // namespace actuarium
