#include "severity/layer.hpp"

#include "law/atoms.hpp"
#include "law/chernoff.hpp"
#include "law/quadrature.hpp"
#include "severity/mixture.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

// A total of more claims needs a long grid.
constexpr double most_claims_on_grid = 2000;

// Where it would be slow to find, and the lattice route has no need of it, the mass at 0 is only rough.
Estimate log_mass_at_zero(const Law& base, double attachment, bool roughly) {
  const double tolerance = base.traits().tolerance;
  if (!roughly) return base.estimate_to({tolerance, tolerance / 256}, Verb::logcdf, attachment);
  if (attachment < base.traits().first_positive * (1 - snap)) return {base.traits().log_zero};
  constexpr Goal rough{.enough = 0.02, .aim = 0.02, .negligible = 1e-10};
  const auto [above, error] = base.estimate_to(rough, Verb::sf, attachment);
  if (above < 0.5) return {std::log1p(-std::max({above, std::min(error, 0.5), least_probability}))};
  return {std::log(std::max(base.estimate_to(rough, Verb::cdf, attachment).value, least_probability))};
}

// Where the base has atoms of its own, this is only a bound.
double log_layer_atoms(const Law& base, double log_zero, double top, bool roughly) {
  const Traits& own = base.traits();
  if (own.discrete) return 0;
  double log_top = -inf;
  if (top < own.upper && roughly) {
    constexpr Goal rough{.enough = 0.1, .aim = 0.1, .negligible = 1e-6};
    const Estimate beyond = base.estimate_to(rough, Verb::sf, top);
    log_top = std::log(beyond.value + beyond.error);
  } else if (top < own.upper) {
    log_top = base.value(Verb::logsf, top);
  }
  const double at_ends = log_add(log_zero, log_top);
  return own.has_positive_atoms() ? std::min(log_add(at_ends, own.log_atoms), 0.0) : at_ends;
}

class Layer final : public Law {
 public:
  Layer(LawPtr whole, double from, double width)
      : base(std::move(whole)),
        attachment(from),
        limit(width),
        opaque_(base->traits().total && !has_smooth_layer(*base, attachment)) {
    const Traits& own = base->traits();
    const bool capped = attachment + limit < own.upper;
    Estimate zero = log_mass_at_zero(*base, attachment, opaque_);
    // A series needs the chance of any payment to its own digits. The lattice needs only absolute accuracy.
    if (!opaque_ && own.total && !own.declared_lattice && own.claims <= most_claims_on_grid &&
        relative_error(Verb::logcdf, zero) > own.tolerance) {
      opaque_ = true;
      zero = log_mass_at_zero(*base, attachment, true);
    }
    traits_ = {.lower = paid(own.lower),
               .upper = paid(own.upper),
               .first_positive = paid(own.first_positive),
               .log_zero = zero.value,
               .log_atoms = log_layer_atoms(*base, zero.value, attachment + limit, opaque_),
               .discrete = own.discrete,
               .unit = 0,
               .declared_lattice = false,
               .exponentials = own.exponentials && !capped,
               .smooth = own.smooth && !capped,
               .mode = paid(own.mode),
               .mgf_limit = capped ? inf : own.mgf_limit,
               .tail_index = capped ? inf : own.tail_index,
               .claims = opaque_ ? own.claims : -std::expm1(zero.value),
               .total = own.total,
               .layered = opaque_,
               .tolerance = own.tolerance,
               .inherited_error = std::max(own.inherited_error, relative_error(Verb::logcdf, zero))};
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
  }

  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override {
    const bool partial_mean = is_partial_mean(verb);
    if (!partial_mean) {
      // A total would work for nothing at a point whose answer is replaced below.
      std::vector<double> moved(x.size());
      for (size_t i = 0; i < x.size(); ++i) {
        const bool at_end = plain(verb) == Verb::pmf && (x[i] == 0 || snapped_up(x[i]) >= limit);
        const bool replaced = traits_.total && (at_end || outside(verb, x[i]));
        moved[i] = replaced ? -1 : attachment + std::clamp(x[i], 0.0, limit);
      }
      base->evaluate_to(closely(goal, false), verb, moved, out, error);
    }
    for (size_t i = 0; i < x.size(); ++i) {
      if (!partial_mean && x[i] > 0 && x[i] < traits_.upper * (1 - 2 * snap)) continue;
      Estimate result{out[i], error[i]};
      if (const auto known = outside(verb, x[i])) {
        result = *known;
      } else if (partial_mean) {
        result = verb == Verb::stop_loss ? tail_area(goal, x[i], traits_.upper) : tail_area(goal, 0, x[i]);
      } else if (plain(verb) == Verb::pmf) {
        result = end_mass(closely(goal, false), verb, x[i]);
      }
      out[i] = result.value;
      error[i] = result.error;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (order == 1) {
      const Estimate area = tail_area({traits_.tolerance, traits_.tolerance}, 0, traits_.upper);
      return Cumulants({area.value}, relative_error(Verb::stop_loss, area));
    }
    if (has_idle_limit()) return make_layer(base, attachment, inf)->cumulants(order);
    const bool tail_is_noise = traits_.mgf_limit == 0 && traits_.tolerance > exact_tolerance;
    if (std::isinf(traits_.upper) && (tail_is_noise || opaque_)) return cumulants_from_below(order);
    return opaque_ ? cumulants_on_lattice(order) : Law::cumulants(order);
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return quantile_to(traits_.tolerance, level);
  }
  // What the layer pays is less than the base's quantile, and has the same error.
  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const override {
    const auto cut = [&](const Estimate& whole) {
      const auto [value, error] = whole;
      return Estimate{paid(value), paid(value - error) == paid(value + error) ? 0 : error};
    };
    // A level that lies well within an atom at an end needs no search.
    if (opaque_ && level.tail() > 0) {
      constexpr Goal rough{.enough = 0.02, .aim = 0.02, .negligible = 1e-10};
      const Estimate top = std::isfinite(limit) ? end_mass(rough, Verb::pmf, limit) : Estimate{};
      if (top.value - top.error > 1.1 * level.above) return {limit};
      if (1.1 * traits_.positive_mass() + rough.negligible < level.above) return {0};
    }
    const Estimate whole = base->quantile_to(tolerance, level), first = cut(whole);
    if (first.error <= tolerance * first.value || !(whole.error <= tolerance * whole.value)) return first;
    constexpr double least_share = 1e-3;
    const Estimate second =
        cut(base->quantile_to(tolerance * std::max(first.value / whole.value, least_share), level));
    return second.error < first.error ? second : first;
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return paid(base->rough_quantile(level));
  }
  [[nodiscard]] double draw(Random& random) const override { return paid(base->draw(random)); }

  [[nodiscard]] Structure structure() const override {
    if (!opaque_ && !(traits_.total && base->traits().claims <= most_claims_on_grid)) return {};
    return {.kind = Structure::Kind::layer,
            .parts = {base},
            .attachment = attachment,
            .limit = limit,
            .atoms = &atoms_};
  }

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    const double rate = -contour.damping, peak = std::max(weighted(rate, traits_.upper), 0.0);
    const auto mgf = opaque_ && contour.count == 1 && std::isfinite(traits_.upper)
                         ? base->expectation(
                               traits_.tolerance, [&](double x) { return std::exp(rate * paid(x) - peak); },
                               attachment + traits_.upper)
                         : std::nullopt;
    if (!mgf) return Law::log_transform(contour);
    Spectrum log(1, std::log(mgf->value) + peak);
    log.noise = mgf->error / mgf->value;
    return log;
  }

  [[nodiscard]] std::vector<double> kinks() const override {
    std::vector<double> all = Law::kinks();
    if (traits_.total) return all;
    for (const double kink : base->kinks()) all.push_back(paid(kink));
    return all;
  }

  [[nodiscard]] std::vector<double> turning_points() const override {
    if (traits_.discrete || opaque_) return {};
    if (traits_.total) return sampled_turns_.get([&] { return sample_turning_points(); });
    std::vector<double> turns = base->turning_points();
    if (turns.size() == 1) return {paid(turns[0])};
    for (double& turn : turns) turn = paid(turn);
    return turns.empty() ? turns : turning_points_among(turns);
  }

  const LawPtr base;
  const double attachment, limit;

 private:
  [[nodiscard]] double paid(double x) const { return std::clamp(x - attachment, 0.0, limit); }

  // A limit that a total's light tail never reaches would cost a grid all its digits.
  [[nodiscard]] bool has_idle_limit() const {
    constexpr double far_above = 16, remote_depth = 200;
    const Traits& own = base->traits();
    return opaque_ && !own.layered && own.mgf_limit > 0 && attachment + limit < own.upper &&
           limit > far_above * std::max(base->landmarks().far, attachment) &&
           limit > chernoff_edge(*base, 1, remote_depth).edge;
  }

  // Whatever is made from a layer repeats its errors. A series gains digits cheaply, and so does any route
  // for a partial mean.
  [[nodiscard]] Goal closely(const Goal& goal, bool partial_mean) const {
    constexpr double by_series = 256, by_lattice = 16;
    return {goal.enough, goal.aim / (!opaque_ ? by_series : partial_mean ? by_lattice : 1), goal.negligible};
  }

  [[nodiscard]] std::vector<double> turning_points_among(const std::vector<double>& x) const {
    std::vector<double> density(x.size()), errors(x.size());
    evaluate(Verb::pdf, x, density, errors);
    for (size_t i = 0; i < x.size(); ++i) density[i] = density[i] > 1e6 * errors[i] ? density[i] : 0;
    return turning_points_of(x, density);
  }

  // A total's modes show in samples, unless it may have structure that is finer than they are.
  [[nodiscard]] std::vector<double> sample_turning_points() const {
    constexpr size_t samples = 256;
    const double end = std::min(landmarks().far, traits_.upper);
    if (!(end > 0) || std::isfinite(base->first_secondary_peak(samples / end))) return {};
    std::vector<double> x(samples);
    for (size_t i = 0; i < samples; ++i) x[i] = end * square(static_cast<double>(i) / (samples - 1));
    return turning_points_among(x);
  }

  // E (attachment - X)+^k
  [[nodiscard]] Estimate moment_below(int k) const {
    const auto power = [&](double x) { return std::pow(std::max(attachment - x, 0.0), k); };
    if (const auto found = opaque_ ? base->expectation(traits_.tolerance, power, attachment) : std::nullopt)
      return *found;
    const auto [area, error] =
        integrate(*base, {Verb::cdf, base->traits().lower, attachment, attachment, 0, k - 1});
    return {k * area, k * error};
  }

  // The whole law's moments about the attachment, less those of its part below.
  [[nodiscard]] Cumulants cumulants_from_below(int order) const {
    Cumulants raw = moments_about(base->cumulants(order), attachment);
    for (int k = 1; k <= order && std::isfinite(raw[k]); ++k) {
      const auto [below, error] = moment_below(k);
      const double inherited = base->first_cumulant().error * std::abs(raw[k]);
      raw[k] += k % 2 == 0 ? -below : below;
      raw.error = std::max(
          raw.error, relative_error(Verb::stop_loss, {raw[k], inherited + error + 8 * epsilon * below}));
    }
    return from_raw_moments(raw);
  }

  // An odd moment may be near 0, and its error counts against the deviation.
  [[nodiscard]] Cumulants cumulants_on_lattice(int order) const {
    Cumulants central = first_cumulant();
    for (int k = 2; k <= order; ++k) {
      const auto moment = base->expectation(
          traits_.tolerance, [&](double x) { return std::pow(paid(x) - mean(), k); },
          attachment + traits_.upper);
      if (!moment) return Law::cumulants(order);
      central[k] = moment->value;
      const double size = std::max(std::abs(central[k]), std::pow(central[2], k / 2.0));
      central.error = std::max(central.error, relative_error(Verb::stop_loss, {size, moment->error}));
    }
    return from_central_moments(central);
  }

  [[nodiscard]] Estimate end_mass(const Goal& goal, Verb verb, double x) const {
    if (x == 0) return base->estimate_to(goal, is_log(verb) ? Verb::logcdf : Verb::cdf, attachment);
    if (snapped_up(x) < limit) return base->estimate_to(goal, verb, attachment + x);
    // Just below the top, the sf has any atom there in it.
    const double top = attachment + limit, unit = base->traits().unit;
    const double below = !base->traits().has_positive_atoms() ? top
                         : unit > 0 ? (std::ceil(top * (1 - snap) / unit) - 0.5) * unit
                                    : top * (1 - 8 * snap);
    return base->estimate_to(goal, is_log(verb) ? Verb::logsf : Verb::sf, below);
  }

  // The integral of the sf: a difference of partial means, or a quadrature where that would cancel.
  [[nodiscard]] Estimate tail_area(const Goal& goal, double from, double to) const {
    const double left = attachment + from, right = attachment + to;
    if (right >= base->traits().upper) return base->estimate_to(closely(goal, true), Verb::stop_loss, left);
    // Over so short a span the partial means would cancel, while the sf at its ends encloses the area.
    constexpr double short_span = 1e-6;
    if (left == right || (opaque_ && to - from < short_span * right)) {
      const Estimate first = base->estimate_to(goal, Verb::sf, left),
                     last = base->estimate_to(goal, Verb::sf, right);
      const double mean = (first.value + last.value) / 2;
      return {(to - from) * mean,
              (to - from) * (std::abs(first.value - mean) + std::max(first.error, last.error))};
    }
    const Goal close = closely(goal, true);
    // The smaller pair of partial means cancels less. Of a total, a glance at them tells which that is.
    const Goal glance = opaque_ ? Goal{0.1, 0.1, 1e-6 * right} : close;
    const Estimate excess = base->estimate_to(glance, Verb::stop_loss, left),
                   limited = base->estimate_to(glance, Verb::limited_mean, right);
    const bool by_excess = excess.value < limited.value && std::isfinite(excess.error);
    const Verb verb = by_excess ? Verb::stop_loss : Verb::limited_mean;
    const auto difference = [&](const Estimate& larger, double share) {
      const Estimate smaller =
          base->estimate_to({close.enough * share, close.aim * share,
                             std::max(goal.negligible / 2, close.aim * share * larger.value / 2)},
                            verb, by_excess ? right : left);
      return Estimate{larger.value - smaller.value, larger.error + smaller.error};
    };
    const auto larger_to = [&](double share) {
      return base->estimate_to({close.enough * share, close.aim * share, goal.negligible / 2}, verb,
                               by_excess ? left : right);
    };
    const Estimate larger = opaque_ ? larger_to(1) : by_excess ? excess : limited;
    Estimate area = difference(larger, 1);
    const bool missed = area.error > goal.times(area.value).enough;
    if (opaque_ && missed && area.value > area.error) {
      const double share = area.value / larger.value / 2;
      area = difference(larger_to(share), share);
    } else if (!opaque_ && (missed || area.value < larger.value / 64)) {
      // A total is read through this layer, which asks it for more digits.
      if (traits_.total) return integrate(*this, {Verb::sf, from, to, from});
      area = integrate(*base, {Verb::sf, left, right, left});
    }
    return {std::max(area.value, 0.0) * ((to - from) / (right - left)), area.error};
  }

  // Its base has jumps or kinks that only the lattice route can follow.
  bool opaque_;
  Lazy<std::vector<double>> sampled_turns_;
  Lazy<std::any> atoms_;
};

// The subtraction costs digits, so amounts on a lattice are put back on one.
LawPtr layer_of_atoms(PointMasses points, const Traits& traits, double attachment, double limit) {
  const double unit = traits.unit > 0 ? common_unit(std::array{traits.unit, attachment}) : 0;
  for (double& x : points.at) {
    x = x <= snapped_up(attachment) ? 0 : x - attachment;
    x = std::min(unit > 0 ? std::round(x / unit) * unit : x, limit);
  }
  const bool cut = std::isinf(traits.upper) && limit > points.at.back();
  const Untruncated whole{.upper = limit,
                          .mgf_limit = std::isfinite(limit) ? inf : traits.mgf_limit,
                          .inherited_error = traits.inherited_error};
  return make_atoms(std::move(points), traits.declared_lattice, cut ? std::optional(whole) : std::nullopt);
}

}  // namespace

bool has_smooth_layer(const Law& total, double attachment) {
  // Years of so many claims have next to no jumps. Those of few may lie below a high attachment.
  constexpr double log_few_jumps = -24, high_share = 0.5;
  // About the frequency that a short series reaches, times the total's range.
  constexpr double resolved = 400;
  const Traits& traits = total.traits();
  if (traits.layered) return false;
  if (traits.claims <= most_claims_on_grid) {
    const double range = total.landmarks().far;
    return traits.smooth &&
           (traits.tolerance <= exact_tolerance || std::isinf(total.first_secondary_peak(resolved / range)));
  }
  return traits.smooth || (traits.discrete ? traits.log_zero : traits.log_atoms) < log_few_jumps ||
         attachment >= high_share * total.rough_quantile({0.5, 0.5});
}

LawPtr make_layer(const LawPtr& base, double attachment, double limit) {
  const Traits& traits = base->traits();
  if (attachment == 0 && limit >= traits.upper) return base;
  if (limit == 0 || attachment >= traits.upper) return make_constant(0);
  if (attachment + limit <= traits.lower) return make_constant(limit);
  // The lattice route takes a mixture of totals whole.
  const bool by_parts = !traits.total || traits.smooth || traits.declared_lattice;
  if (const auto* mixture = dynamic_cast<const Mixture*>(base.get()); mixture != nullptr && by_parts) {
    return mixture->mapped([&](const LawPtr& part) { return make_layer(part, attachment, limit); });
  }
  if (const auto* layer = dynamic_cast<const Layer*>(base.get())) {
    return make_layer(layer->base, layer->attachment + attachment,
                      std::min(limit, layer->limit - attachment));
  }
  if (const auto atoms = std::dynamic_pointer_cast<const Atoms>(as_atoms_if_quick(base)))
    return layer_of_atoms(atoms->points(), traits, attachment, limit);
  const auto layer = std::make_shared<Layer>(base, attachment, limit);
  if (layer->traits().positive_mass() >= 1e-305) return layer;
  const Untruncated vanished{.upper = 0, .inherited_error = layer->traits().inherited_error};
  return make_atoms({{0}, {1}}, true, vanished);
}

}  // namespace actuarium
