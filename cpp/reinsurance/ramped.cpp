// A ramp is a sum of layers of one amount. A ramped claim is a mixture of its pieces, which keeps the routes
// of its totals. A ramped total is read through the total itself, since its quantiles are the ramp of the
// total's.
#include "reinsurance/ramped.hpp"

#include "aggregate/operations.hpp"
#include "law/atoms.hpp"
#include "reinsurance/ramp_moments.hpp"
#include "severity/layer.hpp"
#include "severity/mixture.hpp"

namespace actuarium {
namespace {

// The layer of the base that a rising piece spans.
LawPtr layer_of(const LawPtr& base, const Ramp& ramp, const Ramp::Piece& piece) {
  return make_layer(base, piece.from, (ramp(piece.to) - piece.value) / piece.slope);
}

// The subtractions cost digits, so amounts on a lattice are put back on one.
LawPtr ramped_atoms(const Atoms& atoms, const Ramp& ramp) {
  const Traits& own = atoms.traits();
  std::vector<double> marks;
  for (const auto& [from, to, value, slope] : ramp.pieces())
    marks.insert(marks.end(), {value, slope * from, slope * own.unit});
  const double unit = own.unit > 0 ? common_unit(marks) : 0;
  PointMasses points = atoms.points();
  for (double& x : points.at) x = unit > 0 ? std::round(ramp(x) / unit) * unit : ramp(x);
  const Untruncated whole{ramp(own.upper), ramp.last().slope > 0 ? own.mgf_limit / ramp.last().slope : inf,
                          own.inherited_error};
  const bool cut = own.upper > atoms.points().at.back();
  return make_atoms(std::move(points), own.declared_lattice, cut ? std::optional(whole) : std::nullopt);
}

LawPtr mixture_of_pieces(const LawPtr& base, const Ramp& ramp) {
  std::vector<double> weights;
  std::vector<LawPtr> parts;
  for (const auto& [from, to, value, slope] : ramp.pieces()) {
    const auto [given, log_chance] = given_between(base, from > 0 ? from : -inf, to);
    if (!given || log_chance < std::log(least_probability)) continue;
    weights.push_back(std::exp(log_chance));
    parts.push_back(slope == 0 ? make_constant(value)
                    : value >= slope * from
                        ? make_shifted(make_scaled(given, slope), value - slope * from)
                        : make_scaled(make_layer(given, from - value / slope, inf), slope));
  }
  return make_mixture(weights, parts);
}

class RampedTotal final : public Law {
 public:
  RampedTotal(LawPtr base, Ramp ramp)
      : base_(std::move(base)), ramp_(std::move(ramp)), layers_(ramp_.pieces().size()) {
    const Traits& own = base_->traits();
    const double start = ramp_.start(), slope = ramp_.last().slope;
    const Estimate zero =
        start > 0 || own.layered ? base_->estimate(Verb::cdf, start) : Estimate{std::exp(own.log_zero)};
    traits_ = {.lower = ramp_(own.lower),
               .upper = ramp_(own.upper),
               .first_positive = ramp_(own.first_positive),
               .log_zero = std::log(zero.value),
               .log_atoms = own.discrete ? 0 : log_of_atoms(),
               .discrete = own.discrete,
               .unit = 0,
               .declared_lattice = false,
               .exponentials = false,
               .smooth = false,
               .mode = 0,
               .mgf_limit = slope > 0 ? own.mgf_limit / slope : inf,
               .tail_index = slope > 0 ? own.tail_index : inf,
               .claims = 1,
               .total = true,
               .layered = !has_smooth_layer(*base_, start),
               .tolerance = own.tolerance,
               .inherited_error = own.inherited_error};
    traits_.log_atoms = std::max(traits_.log_atoms, traits_.log_zero);
  }

  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override {
    evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
  }

  void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                   std::span<double> error) const override {
    // The base does no work at a point whose answer is found otherwise.
    const auto is_own = [&](double y) {
      return is_partial_mean(verb) || (plain(verb) == Verb::pmf && flat_at(y) != nullptr);
    };
    std::vector<double> moved(x.size());
    for (size_t i = 0; i < x.size(); ++i)
      moved[i] = is_own(x[i]) || outside(verb, x[i]) ? -1 : ramp_.last_at_most(x[i]);
    // A smooth base has further digits for little work, and the transform of its ramp magnifies its errors.
    constexpr double close_aim = 1e-10;
    const double aim =
        traits_.layered || goal.aim > traits_.tolerance ? goal.aim : std::min(goal.aim, close_aim);
    if (!is_partial_mean(verb))
      base_->evaluate_to({goal.enough, aim, goal.negligible}, verb, moved, out, error);
    for (size_t i = 0; i < x.size(); ++i) {
      Estimate result{out[i], error[i]};
      if (const auto known = outside(verb, x[i])) {
        result = *known;
      } else if (is_partial_mean(verb)) {
        result = partial_mean(goal, verb, x[i]);
      } else if (is_own(x[i])) {
        result = flat_mass(goal, *flat_at(x[i]));
        if (is_log(verb)) result = {std::log(result.value), weighted(result.error, 1 / result.value)};
      } else if (const double slope = ramp_.piece_at(moved[i]).slope; plain(verb) == Verb::pdf && slope > 0) {
        result = is_log(verb) ? Estimate{out[i] - std::log(slope), error[i]}
                              : Estimate{out[i] / slope, error[i] / slope};
      }
      out[i] = result.value;
      error[i] = result.error;
    }
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    if (order == 1) {
      const Estimate mean = partial_mean({traits_.tolerance, traits_.tolerance}, Verb::stop_loss, 0);
      return Cumulants({mean.value}, relative_error(Verb::stop_loss, mean));
    }
    return ramped_cumulants(*this, base_, ramp_, order);
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    return quantile_to(traits_.tolerance, level);
  }
  // What is paid is less than the base's quantile, and may have as large an error.
  [[nodiscard]] Estimate quantile_to(double tolerance, const Level& level) const override {
    const auto cut = [&](const Estimate& whole) {
      const double value = ramp_(whole.value);
      if (whole.error == 0) return Estimate{value};
      return Estimate{value, std::max(ramp_(whole.value + whole.error) - value,
                                      value - ramp_(whole.value - whole.error))};
    };
    const Estimate whole = base_->quantile_to(tolerance, level), first = cut(whole);
    if (first.error <= tolerance * first.value || !(whole.error <= tolerance * whole.value)) return first;
    constexpr double least_share = 1e-3;
    const Estimate second =
        cut(base_->quantile_to(tolerance * std::max(first.value / whole.value, least_share), level));
    return second.error < first.error ? second : first;
  }

  // Half the tolerance is the VaR's.
  [[nodiscard]] Risk risk(const Level& level) const override {
    if (level.tail() == 0 || traits_.tail_index <= 1) return Law::risk(level);
    const double half = traits_.tolerance / 2;
    const Estimate point = quantile_to(half, level);
    return risk_from(
        level, point,
        estimate_to({half, half, half * point.value * level.above / 2}, Verb::stop_loss, point.value));
  }

  [[nodiscard]] std::optional<Estimate> expectation(double tolerance, const std::function<double(double)>& g,
                                                    double end) const override {
    const double reach = std::min(ramp_.first_at_least(end), ramp_.stop());
    return base_->expectation(tolerance, [&](double x) { return g(ramp_(x)); }, reach);
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return ramp_(base_->rough_quantile(level));
  }
  [[nodiscard]] double draw(Random& random) const override { return ramp_(base_->draw(random)); }
  [[nodiscard]] std::vector<double> turning_points() const override { return {}; }

  [[nodiscard]] std::vector<double> kinks() const override {
    std::vector<double> all = Law::kinks();
    for (const Ramp::Piece& piece : ramp_.pieces()) all.push_back(piece.value);
    return all;
  }

  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    const PointMasses own = base_->singular_part(budget).atoms;
    PointMasses atoms;
    for (size_t i = 0; i < own.size(); ++i) {
      if (flat_at(ramp_(own.at[i])) == nullptr) atoms.append({{ramp_(own.at[i])}, {own.mass[i]}}, 1);
    }
    for (const Ramp::Piece& piece : ramp_.pieces()) {
      if (piece.slope == 0) atoms.append({{piece.value}, {value(Verb::pmf, piece.value)}}, 1);
    }
    atoms.tidy();
    return {std::move(atoms), {}};
  }

 private:
  [[nodiscard]] const Law& layer(size_t i) const {
    return *layers_[i].get([&] { return layer_of(base_, ramp_, ramp_.pieces()[i]); });
  }

  [[nodiscard]] const Ramp::Piece* flat_at(double y) const {
    for (const Ramp::Piece& piece : ramp_.pieces()) {
      if (piece.slope == 0 && snapped_up(y) >= piece.value && y <= snapped_up(piece.value)) return &piece;
    }
    return nullptr;
  }

  // A bound.
  [[nodiscard]] double log_of_atoms() const {
    constexpr Goal rough{.enough = 0.1, .aim = 0.1, .negligible = 1e-6};
    double mass = std::exp(base_->traits().log_atoms);
    for (const Ramp::Piece& piece : ramp_.pieces()) {
      const Estimate own = piece.slope == 0 ? flat_mass(rough, piece) : Estimate{};
      mass += std::max(own.value + own.error, least_probability);
    }
    // Some of the mass is not in atoms.
    constexpr double nearly_all = 1 - 1e-6;
    return std::log(std::min(mass, nearly_all));
  }

  // Just below its start, a tail has any atom there on the side of the flat piece.
  [[nodiscard]] Estimate flat_mass(const Goal& goal, const Ramp::Piece& piece) const {
    const Goal close{goal.enough / 4, goal.aim / 4, goal.negligible / 2};
    if (piece.from == 0) return base_->estimate_to(goal, Verb::cdf, piece.to);
    const double unit = base_->traits().unit;
    const double before =
        unit > 0 ? (std::ceil(piece.from * (1 - snap) / unit) - 0.5) * unit : piece.from * (1 - 8 * snap);
    const bool low = piece.to < base_->rough_quantile({0.5, 0.5});
    const Verb verb = low ? Verb::cdf : Verb::sf;
    const Estimate more = base_->estimate_to(close, verb, low ? piece.to : before);
    const Estimate less =
        base_->estimate_to({close.enough, close.aim, std::max(close.negligible, close.aim * more.value)},
                           verb, low ? before : piece.to);
    return {std::max(more.value - less.value, 0.0), more.error + less.error};
  }

  // A remote layer need be no more exact than its share of the sum makes it matter.
  [[nodiscard]] Estimate partial_mean(const Goal& goal, Verb verb, double y) const {
    Estimate sum;
    for (size_t i = 0; i < layers_.size(); ++i) {
      const auto& [from, to, value, slope] = ramp_.pieces()[i];
      if (slope == 0 || (verb == Verb::stop_loss ? ramp_(to) <= y : value >= y)) continue;
      const double negligible =
          std::max(goal.negligible, goal.aim * sum.value / 4) / (slope * static_cast<double>(layers_.size()));
      const Goal own{goal.enough / 2, goal.aim / 2, negligible};
      const Estimate area = to == inf && verb == Verb::stop_loss
                                ? base_->estimate_to(own, verb, from + std::max(y - value, 0.0) / slope)
                                : layer(i).estimate_to(own, verb, std::max(y - value, 0.0) / slope);
      sum = {sum.value + slope * area.value, sum.error + slope * area.error};
    }
    return sum;
  }

  LawPtr base_;
  Ramp ramp_;
  std::vector<Lazy<LawPtr>> layers_;
};

}  // namespace

LawPtr make_ramped(const LawPtr& base, const Ramp& ramp) {  // NOLINT(misc-no-recursion)
  const Ramp own = ramp.up_to(base->traits().upper);
  const auto rises = [](const Ramp::Piece& piece) { return piece.slope > 0; };
  const auto rising = std::ranges::count_if(own.pieces(), rises);
  if (rising == 0) return make_constant(0);
  if (rising == 1) {
    const Ramp::Piece& piece = *std::ranges::find_if(own.pieces(), rises);
    return make_scaled(layer_of(base, own, piece), piece.slope);
  }
  if (const auto atoms = std::dynamic_pointer_cast<const Atoms>(as_atoms_if_quick(base)))
    return ramped_atoms(*atoms, own);
  if (base->traits().total) return std::make_shared<RampedTotal>(base, own);
  if (const auto* mixture = dynamic_cast<const Mixture*>(base.get()))
    return mixture->mapped(
        [&](const LawPtr& part) { return make_ramped(part, own); });  // NOLINT(misc-no-recursion)
  return mixture_of_pieces(base, own);
}

}  // namespace actuarium
