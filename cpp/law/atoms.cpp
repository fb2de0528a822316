#include "law/atoms.hpp"

#include <numeric>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

PointMasses normalised(PointMasses points) {
  const double total = points.total();
  if (std::abs(total - 1) <= epsilon) return points;
  for (double& mass : points.mass) mass /= total;
  return points;
}

Spectrum log_of_transform(const PointMasses& points, const Contour& contour) {
  if (points.size() == 0) return Spectrum(contour.count, -inf);
  const double origin = contour.damping > 0 ? points.at.front() : points.at.back();
  double level = -inf;
  for (size_t i = 0; i < points.size(); ++i) {
    level = std::max(level, std::ilogb(points.mass[i]) * ln2 - contour.damping * (points.at[i] - origin));
  }
  Spectrum spectrum = points.transform(contour, origin, level);
  spectrum.apply(ComplexMap::log).add(level).add_multiple_of_s(contour, -origin);
  return spectrum;
}

}  // namespace

Atoms::Atoms(PointMasses given, double unit, bool declared_lattice, const std::optional<Untruncated>& whole)
    : cumulative_(normalised(std::move(given))),
      cut_(whole && (whole->upper == 0 || whole->upper > snapped_up(last()))) {
  const auto& [at, mass] = points();
  const size_t zeros = points().count_to(0);
  const bool goes_on = whole && cut_ && last() != 0;
  traits_ = discrete_traits({.lower = at.front(),
                             .upper = goes_on ? whole->upper : at.back(),
                             .first_positive = zeros < at.size() ? at[zeros] : inf,
                             .log_zero = log_probability(cumulative_.below(zeros), cumulative_.above(zeros)),
                             .unit = unit,
                             .declared_lattice = declared_lattice && unit > 0,
                             .mgf_limit = goes_on ? whole->mgf_limit : inf,
                             .inherited_error = whole ? whole->inherited_error : 0});
}

void Atoms::evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                     std::span<double> error) const {
  PointwiseLaw::evaluate(verb, x, out, error);
  for (size_t i = 0; i < x.size() && cut_ && (verb == Verb::logsf || verb == Verb::logpmf); ++i) {
    if (x[i] < inf && cumulative_.at(Verb::sf, x[i]) < 1e-295 && out[i] < -680) error[i] = inf;
  }
}

double Atoms::unseen_share(double damping) const {
  if (!cut_ || damping >= 0) return 0;
  const double log_share = std::log(std::max(points().mass.back(), 1e-305)) - damping * last() -
                           log_of_transform(points(), {damping}).re[0];
  return log_share > -16 ? inf : static_cast<double>(points().size()) * std::exp(log_share);
}

Estimate Atoms::at(Verb verb, double x) const {
  const double value = cumulative_.at(plain(verb), x);
  if (!is_log(verb)) return {value};
  if (verb == Verb::logpmf) return {std::log(value)};
  return {log_probability(value, cumulative_.at(verb == Verb::logcdf ? Verb::sf : Verb::cdf, x))};
}

Cumulants Atoms::cumulants(int order) const {
  Cumulants central({cumulative_.at(Verb::limited_mean, inf)});
  std::array<Accumulator, highest_cumulant + 1> sums;
  for (size_t i = 0; i < points().size() && order > 1; ++i) {
    const double distance = points().at[i] - central.mean();
    double power = points().mass[i] * distance;
    for (int k = 2; k <= order; ++k) sums[k].add(power *= distance);
  }
  for (int k = 2; k <= order; ++k) central[k] = sums[k].value();
  return from_central_moments(central);
}

Estimate Atoms::quantile(const Level& level) const {
  if (level.above == 0) return {traits_.upper};
  size_t low = 0, high = points().size() - 1;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (level.surplus(level.upper() ? cumulative_.above(middle + 1) : cumulative_.below(middle + 1)) >= 0) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return {points().at[low]};
}

// Few draws each start from a guide table (Chen and Asau 1974). Of many, only the number on each point is
// drawn, which is binomial given those before it.
double Atoms::draw_sum(double draws, Random& random) const {
  constexpr double draws_per_binomial = 16;
  Accumulator sum;
  const size_t size = points().size();
  if (draws < draws_per_binomial * static_cast<double>(size)) {
    const std::vector<size_t>& guide = guide_.get([&] {
      std::vector<size_t> firsts(2 * size);
      for (size_t k = 0, i = 0; k < firsts.size(); firsts[k++] = i) {
        while (i + 1 < size &&
               cumulative_.below(i + 1) * static_cast<double>(2 * size) <= static_cast<double>(k))
          ++i;
      }
      return firsts;
    });
    double total = 0;
    for (auto left = static_cast<size_t>(draws); left > 0; --left) {
      const double level = open_uniform(random);
      size_t i = guide[static_cast<size_t>(level * static_cast<double>(guide.size()))];
      while (i + 1 < size && cumulative_.below(i + 1) < level) ++i;
      total += points().at[i];
    }
    return total;
  }
  for (size_t i = 0; i < points().size() && draws > 0; ++i) {
    const double left = cumulative_.above(i), later = cumulative_.above(i + 1) / left;
    const double here = later > 0 ? draw_binomial(draws, points().mass[i] / left, later, random) : draws;
    sum.add(here * points().at[i]);
    draws -= here;
  }
  return sum.value();
}

double Atoms::atom_near(double x) const {
  const size_t count = points().count_to(snapped_up(x));
  return count > 0 && points().at[count - 1] >= x ? points().at[count - 1] : x;
}

Spectrum Atoms::log_transform(const Contour& contour) const {
  if (points().size() == 1) return multiple_of_s(contour, -last());
  if (const double unseen = unseen_share(contour.damping); unseen > epsilon) {
    Spectrum spectrum =
        std::isinf(unseen) ? Spectrum(contour.count, inf) : log_of_transform(points(), contour);
    spectrum.noise += unseen;
    return spectrum;
  }
  if (std::abs(contour.damping) * last() > 0.5) {
    Spectrum real = log_of_transform(points(), contour.real_point());
    if (std::abs(real.re[0]) > ln2) return contour.count == 1 ? real : log_of_transform(points(), contour);
  }
  Spectrum spectrum = transform_less_mass(points(), contour);
  spectrum.apply(ComplexMap::log1p);
  return spectrum;
}

Spectrum Atoms::log_positive_transform(const Contour& contour) const {
  return traits_.lower > 0 || unseen_share(contour.damping) > epsilon
             ? log_transform(contour)
             : log_of_transform(points().without_zero(), contour);
}

double Atoms::first_secondary_peak(double beyond) const { return first_peak_of_atoms(beyond, last()); }

// A slight damping shares the undamped scan, at the least weight that it gives any atom of that scan.
double Atoms::log_modulus_bound(const Band& band) const {
  const double whole = log_mgf(-band.damping);
  if (band.scan_to == 0) return whole;
  const auto scan_at = [&](double damping) {
    return scans_.get({damping, band.scan_to},
                      [&] { return ModulusScan(points().without_zero(), damping, band.scan_to); });
  };
  const double reach = 4 * rough_quantile(Level::from_above(0.1 * traits_.positive_mass()));
  const double lost = std::abs(band.damping) * std::min(reach, last());
  const double log_deficit = lost < 0.2 ? scan_at(0)->log_deficit(band.from, band.to) - lost
                                        : scan_at(band.damping)->log_deficit(band.from, band.to);
  return whole + log_complement(std::min(log_deficit - whole, 0.0));
}

TableCost Atoms::table_cost() const {
  const double cells = traits_.unit > 0 ? (last() - traits_.lower) / traits_.unit + 1 : inf;
  return {cells, static_cast<double>(points().size()), cells};
}

Table Atoms::tabulate() const {
  const auto cell = [&](double x) { return static_cast<size_t>(std::llround(x / traits_.unit)); };
  Table table{cell(traits_.lower), std::vector<double>(cell(last()) - cell(traits_.lower) + 1)};
  for (size_t i = 0; i < points().size(); ++i)
    table.mass[cell(points().at[i]) - table.first] += points().mass[i];
  return table;
}

LawPtr make_atoms(PointMasses points, bool declared_lattice, const std::optional<Untruncated>& whole) {
  points.tidy();
  const double unit = common_unit(points.at);
  // A few amounts that share only a tiny unit, as sums to the cent do, are no lattice of the user's.
  constexpr double most_cells = 1e4, most_cells_per_point = 100;
  declared_lattice = declared_lattice &&
                     points.at.back() <= unit * std::max(most_cells, most_cells_per_point *
                                                                         static_cast<double>(points.size()));
  return std::make_shared<Atoms>(std::move(points), unit, declared_lattice, whole);
}

LawPtr as_atoms_if_quick(const LawPtr& law) {
  const Traits& own = law->traits();
  if (own.unit == 0 || dynamic_cast<const Atoms*>(law.get()) != nullptr) return law;
  const TableCost cost = law->table_cost();
  if (!cost.affordable() || !(own.declared_lattice || cost.work <= quick_table)) return law;
  return make_lattice(law->tabulate(), own.unit, own.declared_lattice, Untruncated::of(own));
}

LawPtr make_constant(double value) { return make_atoms({{value}, {1}}, true); }

LawPtr make_empirical(std::span<const double> amounts) {
  PointMasses points{{amounts.begin(), amounts.end()}, std::vector<double>(amounts.size(), 1)};
  std::ranges::sort(points.at);
  return make_atoms(std::move(points));
}

// The unit is widened to the stride of the cells that hold mass.
std::shared_ptr<const Atoms> make_lattice(const Table& table, double unit, bool declared_lattice,
                                          const std::optional<Untruncated>& whole) {
  PointMasses points;
  size_t stride = 0;
  for (size_t i = 0; i < table.mass.size(); ++i) {
    if (table.mass[i] == 0) continue;
    points.at.push_back(static_cast<double>(table.first + i) * unit);
    points.mass.push_back(table.mass[i]);
    if (stride != 1) stride = std::gcd(stride, table.first + i);
  }
  return std::make_shared<Atoms>(std::move(points), unit * static_cast<double>(std::max<size_t>(stride, 1)),
                                 declared_lattice, whole);
}

}  // namespace actuarium
