#include "severity/mixture.hpp"

#include "law/atoms.hpp"
#include "severity/pooled_tail.hpp"
#include "support/numeric.hpp"

namespace actuarium {

SharedTraits shared_traits(std::span<const LawPtr> parts) {
  SharedTraits all;
  std::vector<double> units;
  bool on_lattices = true;
  for (const LawPtr& part : parts) {
    const Traits& one = part->traits();
    if (one.upper == 0) continue;
    all.first_positive = std::min(all.first_positive, one.first_positive);
    all.discrete = all.discrete && one.discrete;
    all.declared_lattice = all.declared_lattice && one.declared_lattice;
    all.smooth = all.smooth && one.smooth;
    all.total = all.total || one.total;
    all.layered = all.layered || one.layered;
    all.mgf_limit = std::min(all.mgf_limit, one.mgf_limit);
    all.tail_index = std::min(all.tail_index, one.tail_index);
    all.tolerance = std::max(all.tolerance, one.tolerance);
    all.inherited_error = std::max(all.inherited_error, one.inherited_error);
    on_lattices = on_lattices && one.unit > 0;
    units.push_back(one.unit);
  }
  all.unit = on_lattices ? common_unit(units) : 0;
  all.declared_lattice = all.declared_lattice && all.unit > 0;
  return all;
}

Table table_on(const Law& law, double unit) {
  const auto factor = static_cast<size_t>(std::llround(law.traits().unit / unit));
  return factor > 1 ? law.tabulate().dilated(factor) : law.tabulate();
}

Mixture::Mixture(std::vector<double> weights, std::vector<LawPtr> parts)
    : weights_(std::move(weights)), parts_(std::move(parts)) {
  double lower = inf, upper = 0, log_zero = -inf, log_atoms = -inf, positive = 0, claims = 0;
  bool exponentials = true;
  for (size_t i = 0; i < parts_.size(); ++i) {
    const Traits& one = parts_[i]->traits();
    lower = std::min(lower, one.lower);
    upper = std::max(upper, one.upper);
    log_zero = log_add(log_zero, std::log(weights_[i]) + one.log_zero);
    log_atoms = log_add(log_atoms, std::log(weights_[i]) + one.log_atoms);
    exponentials = exponentials && (one.exponentials || one.upper == 0);
    cumulative_.push_back(weights_[i] + (i > 0 ? cumulative_.back() : 0));
    claims += weights_[i] * one.claims;
    positive += weights_[i] * one.positive_mass();
  }
  const bool only_at_zero = log_atoms == log_zero;
  if (positive < 0.5) log_zero = std::log1p(-positive);
  const SharedTraits all = shared_traits(parts_);
  traits_ = {.lower = lower,
             .upper = upper,
             .first_positive = all.first_positive,
             .log_zero = log_zero,
             .log_atoms = only_at_zero ? log_zero : log_atoms,
             .discrete = all.discrete,
             .unit = all.unit,
             .declared_lattice = all.declared_lattice,
             .exponentials = exponentials,
             .smooth = all.smooth,
             .mode = 0,
             .mgf_limit = all.mgf_limit,
             .tail_index = all.tail_index,
             .claims = claims,
             .total = all.total,
             .layered = all.layered,
             .tolerance = all.tolerance,
             .inherited_error = all.inherited_error};
}

LawPtr Mixture::mapped(const std::function<LawPtr(const LawPtr&)>& change) const {
  std::vector<LawPtr> changed(parts_.size());
  std::ranges::transform(parts_, changed.begin(), change);
  return make_mixture(weights_, changed);
}

void Mixture::sum_values(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                         std::span<double> error) const {
  std::vector<double> values(x.size()), errors(x.size());
  std::ranges::fill(out, 0.0);
  // A total that is slow to refine need be no more exact than its share of the sum makes it matter.
  double negligible = goal.negligible;
  if (constexpr double rough = 0.1;
      traits_.total && !traits_.smooth && !traits_.declared_lattice && goal.aim < rough) {
    constexpr double least_sum = 1e-9;
    sum_values({rough, rough, least_sum}, verb, x, out, error);
    double least = inf;
    for (size_t i = 0; i < x.size(); ++i)
      least = std::min(least, out[i] + error[i] > 0 ? out[i] - error[i] : inf);
    if (std::isfinite(least)) negligible = std::max(negligible, goal.aim * least / 4);
    std::ranges::fill(out, 0.0);
  }
  std::ranges::fill(error, 0.0);
  for (size_t part = 0; part < parts_.size(); ++part) {
    std::ranges::fill(errors, 0.0);
    const double own = negligible / (weights_[part] * static_cast<double>(parts_.size()));
    parts_[part]->evaluate_to({goal.enough, goal.aim, own}, verb, x, values, errors);
    for (size_t i = 0; i < x.size(); ++i) {
      out[i] += weights_[part] * values[i];
      error[i] += weights_[part] * errors[i];
    }
  }
}

Estimate Mixture::sum_logs(Verb verb, double x) const {
  double log = -inf, log_error = -inf;
  for (size_t part = 0; part < parts_.size(); ++part) {
    const auto [value, error] = parts_[part]->estimate(verb, x);
    log = log_add(log, std::log(weights_[part]) + value);
    if (error > 0)
      log_error = log_add(log_error, std::isinf(error) ? inf : std::log(weights_[part] * error) + value);
  }
  return {log, log_error == -inf ? 0 : std::exp(log_error - log)};
}

void Mixture::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                       std::span<double> error) const {
  evaluate_to({traits_.tolerance, traits_.tolerance}, verb, x, out, error);
}

void Mixture::evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                          std::span<double> error) const {
  sum_values({goal.enough, goal.aim, is_log(verb) ? 0 : goal.negligible}, plain(verb), x, out, error);
  const bool probability = plain(verb) == Verb::cdf || plain(verb) == Verb::sf;
  for (size_t i = 0; i < x.size() && (probability || is_log(verb)); ++i) {
    Estimate result{out[i], error[i]};
    if (probability) result = outside(plain(verb), x[i]).value_or(Estimate{std::min(out[i], 1.0), error[i]});
    if (is_log(verb) && probability && result.value > 0.99) {
      Estimate other;
      sum_values(goal, verb == Verb::logcdf ? Verb::sf : Verb::cdf, x.subspan(i, 1), {&other.value, 1},
                 {&other.error, 1});
      result = {std::log1p(-other.value), other.error};
    } else if (is_log(verb)) {
      result = result.value > 1e-290 ? Estimate{std::log(result.value), result.error / result.value}
                                     : sum_logs(verb, x[i]);
    }
    out[i] = result.value;
    error[i] = result.error;
  }
}

Cumulants Mixture::cumulants(int order) const {
  Cumulants central{};
  for (size_t i = 0; i < parts_.size(); ++i) {
    central.error += weights_[i] * parts_[i]->mean_error();
    central[1] += weights_[i] * parts_[i]->mean();
  }
  central.error = relative_error(Verb::stop_loss, {central.mean(), central.error});
  for (size_t i = 0; i < parts_.size() && order > 1 && std::isfinite(central.mean()); ++i) {
    const Cumulants moments = moments_about(parts_[i]->cumulants(order), central.mean());
    for (int k = 2; k <= order; ++k) central[k] += weights_[i] * moments[k];
    central.error = std::max(central.error, moments.error);
  }
  return from_central_moments(central);
}

double Mixture::draw(Random& random) const {
  const size_t part = std::ranges::upper_bound(cumulative_, open_uniform(random)) - cumulative_.begin();
  return parts_[std::min(part, parts_.size() - 1)]->draw(random);
}

// The furthest point at which one part alone has the level's tail, or else the mean of the parts' own
// quantiles.
double Mixture::rough_quantile(const Level& level) const {
  double furthest = 0, mean = 0;
  for (size_t i = 0; i < parts_.size(); ++i) {
    const double above = level.above / weights_[i];
    if (above < 0.5) furthest = std::max(furthest, parts_[i]->rough_quantile(Level::from_above(above)));
    if (!level.upper() || above >= 0.5) mean += weights_[i] * parts_[i]->rough_quantile(level);
  }
  return std::max(furthest, mean);
}

Probe Mixture::probe(double x, const Level& level, bool /*alone*/) const {
  Probe sum;
  for (size_t i = 0; i < parts_.size(); ++i) {
    const auto [probability, density] = parts_[i]->probe(x, level, false);
    const bool step = parts_[i]->traits().discrete && traits_.unit == 0;
    sum.probability.value += weights_[i] * probability.value;
    sum.probability.error += weights_[i] * probability.error;
    sum.density.value += step ? 0 : weights_[i] * density.value;
    sum.density.error += step ? 0 : weights_[i] * density.error;
  }
  return sum;
}

double Mixture::atom_near(double x) const {
  for (const LawPtr& part : parts_) {
    const double atom = part->traits().log_atoms > -inf ? part->atom_near(x) : x;
    if (atom > x) return atom;
  }
  return x;
}

// Many parts are added in blocks, which threads share, and whose spectra are not all held at once.
Spectrum Mixture::log_of_parts(const std::function<Spectrum(const Law&)>& log_of, bool normalised) const {
  constexpr size_t least_block = 16;
  const size_t block = std::max(least_block, static_cast<size_t>(std::sqrt(parts_.size())));
  std::vector<Spectrum> sums((parts_.size() + block - 1) / block, Spectrum(0));
  std::vector<double> totals(sums.size());
  parallel_blocks(parts_.size(), block, [&](size_t begin, size_t end) {
    std::vector<double> shares(&weights_[begin], &weights_[begin] + (end - begin));
    const double total = totals[begin / block] = sums.size() == 1 ? 1 : accurate_sum(shares);
    for (double& share : shares) share /= total;
    std::vector<Spectrum> logs;
    logs.reserve(end - begin);
    for (size_t i = begin; i < end; ++i) logs.push_back(log_of(*parts_[i]));
    sums[begin / block] = log_of_sum(shares, std::move(logs), normalised);
    checkpoint();
  });
  return sums.size() == 1 ? std::move(sums[0]) : log_of_sum(totals, std::move(sums), normalised);
}

// Smooth parts have no kinks to add panels, so one quadrature of the whole sf serves many of them.
Spectrum Mixture::log_transform(const Contour& contour) const {
  constexpr size_t many_parts = 32;
  if (parts_.size() >= many_parts && traits_.smooth && !traits_.total && traits_.mgf_limit == 0 &&
      contour.damping > 0)
    return pooled_tail_.get([&] { return make_pooled_tail(*this); })->log_transform(contour);
  return log_of_parts([&](const Law& part) { return part.log_transform(contour); }, true);
}

Spectrum Mixture::log_positive_transform(const Contour& contour) const {
  if (traits_.log_zero == -inf) return log_transform(contour);
  return log_of_parts(
      [&](const Law& part) {
        return part.traits().upper == 0 ? Spectrum(contour.count, -inf)
                                        : part.log_positive_transform(contour);
      },
      false);
}

SingularPart Mixture::singular_part(PairBudget& budget) const {
  SingularPart sum;
  // Each term needs a transform of its own, and the kinks of light parts are slight.
  constexpr double least_weight = 1.0 / 64;
  constexpr size_t few_parts = 64;
  for (size_t i = 0; i < parts_.size(); ++i) {
    SingularPart own = parts_[i]->singular_part(budget);
    if (parts_.size() > few_parts && weights_[i] < least_weight) own.terms.clear();
    sum.append(own, weights_[i]);
  }
  sum.atoms.tidy();
  return sum;
}

double Mixture::first_secondary_peak(double beyond) const {
  double first = inf;
  for (const LawPtr& part : parts_)
    first = std::min(first, part->traits().upper == 0 ? inf : part->first_secondary_peak(beyond));
  return first;
}

double Mixture::smooth_above(double beyond) const {
  double furthest = 0;
  for (const LawPtr& part : parts_) furthest = std::max(furthest, part->smooth_above(beyond));
  return furthest;
}

double Mixture::log_modulus_bound(const Band& band) const {
  return log_of_parts(
             [&](const Law& part) {
               return Spectrum(1, part.traits().upper == 0 ? 0 : part.log_modulus_bound(band));
             },
             true)
      .re[0];
}

TableCost Mixture::table_cost() const {
  if (traits_.unit == 0) return no_table;
  TableCost sum{0, 0, 0};
  for (const LawPtr& part : parts_) {
    const TableCost one = part->table_cost();
    const double cells = (one.cells * part->traits().unit + part->mean()) / traits_.unit;
    sum = {std::max(sum.cells, cells), sum.filled + one.filled, sum.work + one.work + cells};
  }
  sum.filled = std::min(sum.filled, sum.cells);
  return sum;
}

Table Mixture::tabulate() const {
  Table sum;
  for (size_t i = 0; i < parts_.size(); ++i) sum.add(table_on(*parts_[i], traits_.unit), weights_[i]);
  return sum;
}

LawPtr make_mixture(std::span<const double> weights, std::span<const LawPtr> parts) {
  const double total = accurate_sum(weights);
  std::vector<double> shares;
  std::vector<LawPtr> kept;
  PointMasses atoms;
  bool declared = true;
  for (size_t i = 0; i < parts.size(); ++i) {
    if (weights[i] == 0) continue;
    if (const auto* part = dynamic_cast<const Atoms*>(parts[i].get());
        part != nullptr && std::isfinite(part->traits().upper)) {
      atoms.append(part->points(), weights[i] / total);
      declared = declared && part->traits().declared_lattice;
    } else {
      shares.push_back(weights[i] / total);
      kept.push_back(parts[i]);
    }
  }
  if (atoms.size() > 0) {
    shares.push_back(atoms.total());
    kept.push_back(make_atoms(std::move(atoms), declared));
  }
  return kept.size() == 1 ? kept[0] : std::make_shared<Mixture>(std::move(shares), std::move(kept));
}

}  // namespace actuarium
