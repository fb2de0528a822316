#include "law/atoms.hpp"

#include <numeric>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

Spikes normalised(Spikes spikes) {
  const double total = spikes.total();
  if (std::abs(total - 1) <= epsilon) return spikes;
  for (double& mass : spikes.mass) mass /= total;
  return spikes;
}

Spectrum log_of_transform(const Spikes& spikes, const Contour& contour) {
  if (spikes.size() == 0) return Spectrum(contour.count, -inf);
  const double origin = contour.damping > 0 ? spikes.at.front() : spikes.at.back();
  double level = -inf;
  for (size_t i = 0; i < spikes.size(); ++i) {
    level = std::max(level, std::ilogb(spikes.mass[i]) * ln2 - contour.damping * (spikes.at[i] - origin));
  }
  Spectrum spectrum = spikes.transform(contour, origin, level);
  spectrum.apply(ComplexMap::log).add(level).add_multiple_of_s(contour, -origin);
  return spectrum;
}

}  // namespace

Atoms::Atoms(Spikes given, double unit, bool declared_lattice, const std::optional<Untruncated>& whole)
    : stairs_(normalised(std::move(given))),
      cut_(whole && (whole->upper == 0 || whole->upper > snapped_up(last()))) {
  const auto& [at, mass] = spikes();
  const size_t zeros = spikes().count_to(0);
  const bool goes_on = whole && cut_ && last() != 0;
  traits_ = discrete_traits({.lower = at.front(),
                             .upper = goes_on ? whole->upper : at.back(),
                             .first_positive = zeros < at.size() ? at[zeros] : inf,
                             .log_zero = log_probability(stairs_.below(zeros), stairs_.above(zeros)),
                             .unit = unit,
                             .declared_lattice = declared_lattice && unit > 0,
                             .mgf_limit = goes_on ? whole->mgf_limit : inf,
                             .inherited_error = whole ? whole->inherited_error : 0});
}

void Atoms::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                     std::span<double> error) const {
  PointwiseLaw::evaluate(verb, x, out, error);
  for (size_t i = 0; i < x.size() && cut_ && (verb == Verb::logsf || verb == Verb::logpmf); ++i) {
    if (x[i] < inf && stairs_.at(Verb::sf, x[i]) < 1e-295 && out[i] < -680) error[i] = inf;
  }
}

double Atoms::unseen_share(double damping) const {
  if (!cut_ || damping >= 0) return 0;
  const double log_share = std::log(std::max(spikes().mass.back(), 1e-305)) - damping * last() -
                           log_of_transform(spikes(), {damping}).re[0];
  return log_share > -16 ? inf : static_cast<double>(spikes().size()) * std::exp(log_share);
}

Estimate Atoms::at(Verb verb, double x) const {
  const double value = stairs_.at(plain(verb), x);
  if (!is_log(verb)) return {value};
  if (verb == Verb::logpmf) return {std::log(value)};
  return {log_probability(value, stairs_.at(verb == Verb::logcdf ? Verb::sf : Verb::cdf, x))};
}

Cumulants Atoms::cumulants(int order) const {
  Cumulants central({stairs_.at(Verb::limited_mean, inf)});
  std::array<Accumulator, highest_cumulant + 1> sums;
  for (size_t i = 0; i < spikes().size() && order > 1; ++i) {
    const double distance = spikes().at[i] - central.mean();
    double power = spikes().mass[i] * distance;
    for (int k = 2; k <= order; ++k) sums[k].add(power *= distance);
  }
  for (int k = 2; k <= order; ++k) central[k] = sums[k].value();
  return from_central_moments(central);
}

Estimate Atoms::quantile(const Level& level) const {
  if (level.above == 0) return {traits_.upper};
  size_t low = 0, high = spikes().size() - 1;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (level.surplus(level.upper() ? stairs_.above(middle + 1) : stairs_.below(middle + 1)) >= 0) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return {spikes().at[low]};
}

double Atoms::atom_near(double x) const {
  const size_t count = spikes().count_to(snapped_up(x));
  return count > 0 && spikes().at[count - 1] >= x ? spikes().at[count - 1] : x;
}

Spectrum Atoms::log_transform(const Contour& contour) const {
  if (spikes().size() == 1) return multiple_of_s(contour, -last());
  if (const double unseen = unseen_share(contour.damping); unseen > epsilon) {
    Spectrum spectrum =
        std::isinf(unseen) ? Spectrum(contour.count, inf) : log_of_transform(spikes(), contour);
    spectrum.noise += unseen;
    return spectrum;
  }
  if (std::abs(contour.damping) * last() > 0.5) {
    Spectrum real = log_of_transform(spikes(), contour.real_point());
    if (std::abs(real.re[0]) > ln2) return contour.count == 1 ? real : log_of_transform(spikes(), contour);
  }
  Spectrum spectrum = transform_less_mass(spikes(), contour);
  spectrum.apply(ComplexMap::log1p);
  return spectrum;
}

Spectrum Atoms::log_positive_transform(const Contour& contour) const {
  return traits_.lower > 0 || unseen_share(contour.damping) > epsilon
             ? log_transform(contour)
             : log_of_transform(spikes().without_zero(), contour);
}

double Atoms::first_revival(double beyond) const {
  return beyond * traits_.unit < 40 ? std::max(beyond, 4 / last()) : inf;
}

// A slight damping shares the undamped scan, at the least weight that it gives any atom of that scan.
double Atoms::log_modulus_bound(const Band& band) const {
  const auto scan_at = [&](double damping) {
    return scans_.get({damping, band.scan_to},
                      [&] { return AtomScan(spikes().without_zero(), damping, band.scan_to); });
  };
  const double whole = log_mgf(-band.damping);
  const double reach = 4 * rough_quantile(Level::from_above(0.1 * traits_.positive_mass()));
  const double lost = std::abs(band.damping) * std::min(reach, last());
  const double log_deficit =
      lost < 0.2 ? scan_at(0)->log_deficit(band.from) - lost : scan_at(band.damping)->log_deficit(band.from);
  return whole + log_complement(std::min(log_deficit - whole, 0.0));
}

TableCost Atoms::table_cost() const {
  const double cells = traits_.unit > 0 ? (last() - traits_.lower) / traits_.unit + 1 : inf;
  return {cells, static_cast<double>(spikes().size()), cells};
}

Table Atoms::tabulate() const {
  const auto cell = [&](double x) { return static_cast<size_t>(std::llround(x / traits_.unit)); };
  Table table{cell(traits_.lower), std::vector<double>(cell(last()) - cell(traits_.lower) + 1)};
  for (size_t i = 0; i < spikes().size(); ++i)
    table.mass[cell(spikes().at[i]) - table.first] += spikes().mass[i];
  return table;
}

LawPtr make_atoms(Spikes spikes, bool declared_lattice, const std::optional<Untruncated>& whole) {
  spikes.tidy();
  const double unit = common_unit(spikes.at);
  return std::make_shared<Atoms>(std::move(spikes), unit, declared_lattice, whole);
}

LawPtr make_constant(double value) { return make_atoms({{value}, {1}}, true); }

LawPtr make_empirical(std::span<const double> amounts) {
  Spikes spikes{{amounts.begin(), amounts.end()}, std::vector<double>(amounts.size(), 1)};
  std::ranges::sort(spikes.at);
  return make_atoms(std::move(spikes));
}

// The unit is widened to the stride of the cells that hold mass.
std::shared_ptr<const Atoms> make_lattice(const Table& table, double unit, bool declared_lattice,
                                          const std::optional<Untruncated>& whole) {
  Spikes spikes;
  size_t stride = 0;
  for (size_t i = 0; i < table.mass.size(); ++i) {
    if (table.mass[i] == 0) continue;
    spikes.at.push_back(static_cast<double>(table.first + i) * unit);
    spikes.mass.push_back(table.mass[i]);
    if (stride != 1) stride = std::gcd(stride, table.first + i);
  }
  return std::make_shared<Atoms>(std::move(spikes), unit * static_cast<double>(std::max<size_t>(stride, 1)),
                                 declared_lattice, whole);
}

}  // namespace actuarium
