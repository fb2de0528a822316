#include "severity/layer.hpp"

#include "law/atoms.hpp"
#include "law/quadrature.hpp"
#include "severity/mixture.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

class Layer final : public Law {
 public:
  Layer(LawPtr whole, double from, double width) : base(std::move(whole)), attachment(from), limit(width) {
    const Traits& own = base->traits();
    const bool capped = attachment + limit < own.upper;
    const Estimate zero = base->estimate(Verb::logcdf, attachment);
    const double at_ends =
        capped ? log_add(zero.value, base->value(Verb::logsf, attachment + limit)) : zero.value;
    traits_ = {
        .lower = paid(own.lower),
        .upper = paid(own.upper),
        .first_positive = paid(own.first_positive),
        .log_zero = zero.value,
        .log_atoms = own.log_atoms > own.log_zero ? std::min(log_add(at_ends, own.log_atoms), 0.0) : at_ends,
        .discrete = own.discrete,
        .unit = 0,
        .declared_lattice = false,
        .exponentials = own.exponentials && !capped,
        .smooth = own.smooth && !capped,
        .mode = paid(own.mode),
        .mgf_limit = capped ? inf : own.mgf_limit,
        .tail_index = capped ? inf : own.tail_index,
        .tolerance = own.tolerance,
        .inherited_error = std::max(own.inherited_error, relative_error(Verb::logcdf, zero))};
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    const bool partial_mean = verb == Verb::stop_loss || verb == Verb::limited_mean;
    if (!partial_mean) {
      std::vector<double> moved(x.size());
      for (size_t i = 0; i < x.size(); ++i) moved[i] = attachment + std::clamp(x[i], 0.0, limit);
      base->evaluate(verb, moved, out, error);
    }
    for (size_t i = 0; i < x.size(); ++i) {
      if (!partial_mean && x[i] > 0 && x[i] < traits_.upper * (1 - 2 * snap)) continue;
      Estimate result{out[i], error[i]};
      if (const auto known = outside(verb, x[i])) {
        result = {*known};
      } else if (partial_mean) {
        result = verb == Verb::stop_loss ? tail_area(x[i], traits_.upper) : tail_area(0, x[i]);
      } else if (plain(verb) == Verb::pmf) {
        result = end_mass(verb, x[i]);
      }
      out[i] = result.value;
      error[i] = result.error;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (order == 1) {
      const Estimate area = tail_area(0, traits_.upper);
      return Cumulants({area.value}, relative_error(Verb::stop_loss, area));
    }
    const bool tail_is_noise =
        std::isinf(traits_.upper) && traits_.mgf_limit == 0 && traits_.tolerance > exact_tolerance;
    return tail_is_noise ? cumulants_from_below(order) : Law::cumulants(order);
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override {
    const auto [value, error] = base->quantile(level);
    return {paid(value), paid(value - error) == paid(value + error) ? 0 : error};
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return paid(base->rough_quantile(level));
  }
  [[nodiscard]] double draw(Random& random) const override { return paid(base->draw(random)); }

  const LawPtr base;
  const double attachment, limit;

 private:
  [[nodiscard]] double paid(double x) const { return std::clamp(x - attachment, 0.0, limit); }

  // The whole law's moments about the attachment, less those of its part below.
  [[nodiscard]] Cumulants cumulants_from_below(int order) const {
    Cumulants raw = moments_about(base->cumulants(order), attachment);
    for (int k = 1; k <= order && std::isfinite(raw[k]); ++k) {
      const auto [area, error] =
          integrate(*base, {Verb::cdf, base->traits().lower, attachment, attachment, 0, k - 1});
      raw[k] += (k % 2 == 0 ? -k : k) * area;
      raw.error =
          std::max(raw.error, relative_error(Verb::stop_loss, {raw[k], k * (error + 8 * epsilon * area)}));
    }
    return from_raw_moments(raw);
  }

  [[nodiscard]] Estimate end_mass(Verb verb, double x) const {
    if (x == 0) return base->estimate(is_log(verb) ? Verb::logcdf : Verb::cdf, attachment);
    const double top = attachment + (snapped_up(x) >= limit ? limit : x);
    const Estimate beyond = snapped_up(x) >= limit ? base->estimate(Verb::logsf, top) : Estimate{-inf};
    const double log = log_add(beyond.value, base->value(Verb::logpmf, top));
    return is_log(verb) ? Estimate{log, beyond.error}
                        : Estimate{std::exp(log), weighted(std::exp(log), beyond.error)};
  }

  // The integral of the sf: a difference of partial means, or a quadrature where that would cancel.
  [[nodiscard]] Estimate tail_area(double from, double to) const {
    const double left = attachment + from, right = attachment + to;
    if (right >= base->traits().upper) return base->estimate(Verb::stop_loss, left);
    if (left == right) return {(to - from) * base->value(Verb::sf, left)};
    const double rounding = (to - from) / (right - left);
    const Estimate excess = base->estimate(Verb::stop_loss, left),
                   limited = base->estimate(Verb::limited_mean, right);
    const bool by_excess = excess.value < limited.value;
    const Estimate larger = by_excess ? excess : limited;
    const Estimate smaller =
        by_excess ? base->estimate(Verb::stop_loss, right) : base->estimate(Verb::limited_mean, left);
    Estimate area{larger.value - smaller.value, larger.error + smaller.error};
    if (area.value < larger.value / 64 || area.error > traits_.tolerance * area.value)
      area = integrate(*base, {Verb::sf, left, right, left});
    return {area.value * rounding, area.error};
  }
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

LawPtr make_layer(const LawPtr& base, double attachment, double limit) {
  const Traits& traits = base->traits();
  if (attachment == 0 && limit >= traits.upper) return base;
  if (limit == 0 || attachment >= traits.upper) return make_constant(0);
  if (attachment + limit <= traits.lower) return make_constant(limit);
  if (const auto* mixture = dynamic_cast<const Mixture*>(base.get())) {
    return mixture->mapped([&](const LawPtr& part) { return make_layer(part, attachment, limit); });
  }
  if (const auto* layer = dynamic_cast<const Layer*>(base.get())) {
    return make_layer(layer->base, layer->attachment + attachment,
                      std::min(limit, layer->limit - attachment));
  }
  if (const auto* atoms = dynamic_cast<const Atoms*>(base.get()))
    return layer_of_atoms(atoms->points(), traits, attachment, limit);
  if (traits.unit > 0 && base->table_cost().affordable()) {
    return layer_of_atoms(make_lattice(base->tabulate(), traits.unit, false)->points(), traits, attachment,
                          limit);
  }
  const auto layer = std::make_shared<Layer>(base, attachment, limit);
  if (layer->traits().positive_mass() >= 1e-305) return layer;
  const Untruncated vanished{.upper = 0, .inherited_error = layer->traits().inherited_error};
  return make_atoms({{0}, {1}}, true, vanished);
}

}  // namespace actuarium
