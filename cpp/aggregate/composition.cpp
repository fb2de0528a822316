// NOLINTBEGIN(misc-no-recursion): a tree is as deep as the user's model
#include "aggregate/composition.hpp"

#include <utility>

#include "aggregate/enumeration/paired_atoms.hpp"
#include "aggregate/lattice/lattice_atoms.hpp"
#include "frequency/families.hpp"
#include "law/atoms.hpp"

namespace actuarium {
namespace {

using PartKind = Part::Kind;

Part of_points(PointMasses points) { return {.points = std::move(points)}; }

Part single_part(const Law& law) {
  // A count that is used as an amount lists this many masses at most.
  constexpr size_t most_masses = size_t{1} << 20U;
  PairBudget budget{most_masses, most_masses};
  Part part{.law = &law, .points = law.singular_part(budget).atoms};
  part.has_density = !law.traits().discrete || part.points.total() < 1 - 1e-12;
  return part;
}

// Takes out the atom at 0, and returns the chance of the rest.
double make_positive(Part& part) {
  if (part.kind == PartKind::single) {
    const double positive = part.law->traits().positive_mass();
    PointMasses points;
    if (positive > 0) points.append(part.points.without_zero(), 1 / positive);
    part.points = std::move(points);
    part.has_density = part.has_density && positive > 0;
    return part.given = positive;
  }
  for (size_t i = 0; i < part.parts.size(); ++i) part.weights[i] *= make_positive(part.parts[i]);
  const double positive = accurate_sum(part.weights);
  for (double& weight : part.weights) weight = positive > 0 ? weight / positive : 0;
  return positive;
}

// Claims that pay nothing would multiply the rounding, so a count is thinned where it can be.
bool set_count(Part& part, const LawPtr& count) {
  part.count = count;
  const auto* family = dynamic_cast<const Count*>(count.get());
  const bool plain_claim = !part.parts[0].any([](const Part& inner) {
    return inner.kind != PartKind::mixture && (inner.kind != PartKind::single || inner.law == nullptr);
  });
  if (family != nullptr && plain_claim && part.parts[0].law->traits().log_zero > -inf) {
    const double dropped = std::exp(part.parts[0].law->traits().log_zero);
    part.count = family->thinned(make_positive(part.parts[0]), dropped);
  }
  return take_count(part);
}

Part poisson_part(std::vector<Part> claims, std::vector<double> means) {
  const double mean = accurate_sum(means);
  for (double& share : means) share /= mean;
  Part part{.kind = PartKind::compound, .count = make_poisson(mean)};
  part.parts.push_back({.kind = PartKind::mixture, .parts = std::move(claims), .weights = std::move(means)});
  part.closed_count = dynamic_cast<const Count*>(part.count.get());
  return part;
}

// Poisson totals add up to one, which needs one transform.
void merge_poisson_totals(Part& sum) {
  const auto poisson = [](const Part& part) {
    return part.closed_count != nullptr && part.closed_count->is_poisson() && part.count->mean() > 0;
  };
  if (std::ranges::count_if(sum.parts, poisson) < 2) return;
  std::vector<Part> others, claims;
  std::vector<double> means;
  for (Part& part : sum.parts) {
    if (!poisson(part)) {
      others.push_back(std::move(part));
      continue;
    }
    means.push_back(part.count->mean());
    claims.push_back(std::move(part.parts[0]));
  }
  others.push_back(poisson_part(std::move(claims), std::move(means)));
  sum.parts = std::move(others);
}

// Likely risks have no short log series. Several at a time become one list of atoms.
Part risks_part(const Law& law, const std::vector<AlikeRisks>& risks) {
  constexpr double likely = 0.25;
  constexpr size_t most_atoms = 256;
  Part sum{.kind = PartKind::sum, .law = &law}, rare{.kind = PartKind::risks};
  PointMasses group{{0}, {1}};
  for (const AlikeRisks& alike : risks) {
    if (alike.q < likely) {
      rare.risks.push_back(alike);
      continue;
    }
    const PointMasses own =
        make_lattice(make_binomial(alike.copies, alike.q)->tabulate(), alike.amount, false)->points();
    if (group.size() > 1 && group.size() * own.size() > most_atoms)
      sum.parts.push_back(of_points(std::exchange(group, {{0}, {1}})));
    PairBudget budget{group.size() * own.size(), group.size() * own.size()};
    group = convolve(group, own, budget);
  }
  if (group.at.back() > 0) sum.parts.push_back(of_points(std::move(group)));
  if (!rare.risks.empty()) sum.parts.push_back(std::move(rare));
  return sum;
}

// The total's chance that all its claims are among some of the atoms of their parts.
template <class OfAtoms, class OfRisks>
double chance_of(const Part& part, const OfAtoms& of_atoms, const OfRisks& of_risks) {
  if (part.kind == PartKind::single || part.kind == PartKind::layer) return of_atoms(part.atoms());
  if (part.kind == PartKind::risks) return of_risks(part);
  double result = part.kind == PartKind::mixture ? 0 : 1;
  for (size_t i = 0; i < part.parts.size(); ++i) {
    const double own = chance_of(part.parts[i], of_atoms, of_risks);
    result = part.kind == PartKind::mixture ? result + part.weights[i] * own : result * own;
  }
  return part.kind == PartKind::compound ? part.pgf(Spectrum(1, result)).re[0] : result;
}

LayerAtoms find_layer_atoms(const Part& layer) {
  // More would slow every grid of the outer total.
  constexpr size_t few_pairs = 4096, most_pairs = 65536;
  constexpr double most_cells = 0x1p18;
  // An error in the mass at an end is made good on the grid, unless the question is put right there. So it
  // need be no finer than a probability of 1e-4 shows.
  constexpr double least_tail = 1e-5;
  const Part& total = layer.parts[0];
  const double top = layer.attachment + layer.limit, tolerance = layer.law->traits().tolerance;
  std::optional<AtomList> whole = all_listed_atoms(total, few_pairs, top);
  if (!whole) whole = atoms_on_lattice(total, top, most_cells);
  if (!whole) whole = all_listed_atoms(total, most_pairs, top);
  LayerAtoms found;
  // Atoms that fall right on an end must be cut exactly. So must those that many claims share.
  for (const size_t heaviest : {4, 0}) {
    if (whole) break;
    constexpr double most_units = 2048;
    const std::array ends{std::isinf(top) ? 0 : top, layer.attachment};
    found.reduced = std::make_shared<const Part>(on_sublattice(total, ends, most_units, heaviest));
    whole = all_listed_atoms(*found.reduced, most_pairs, top);
    if (!whole) whole = atoms_on_lattice(*found.reduced, top, most_cells);
  }
  if (!whole) found.reduced = std::make_shared<const Part>();
  found.whole = std::move(whole).value_or(AtomList{});
  const bool complete = !found.reduced && !total.has_unlisted_atoms();
  const double enough = complete ? tolerance / 4 : std::sqrt(tolerance);
  for (const double end : {0.0, layer.limit}) {
    const Estimate mass =
        layer.law->estimate_to({enough, tolerance / 64, least_tail * tolerance}, Verb::pmf, end);
    found.own.append({{end}, {mass.value}}, 1);
    found.ends[end == 0 ? 0 : 1] = mass;
  }
  found.own.tidy();
  const PointMasses& atoms = found.whole.atoms;
  PointMasses inside = atoms.slice(atoms.count_to(layer.attachment), atoms.size());
  inside = inside.slice(0, inside.count_to(top * (1 - 2 * snap)));
  for (double& at : inside.at) at -= layer.attachment;
  const size_t zeros = found.own.count_to(0);
  PointMasses all = found.own.slice(0, zeros);
  all.append(inside, 1);
  all.append(found.own.slice(zeros, found.own.size()), 1);
  found.own = std::move(all);
  return found;
}

}  // namespace

bool take_count(Part& part) {
  part.closed_count = dynamic_cast<const Count*>(part.count.get());
  if (part.closed_count != nullptr) return true;
  if (!part.count->table_cost().affordable()) return false;
  // A million lighter masses together stay below rounding.
  constexpr double least_mass = 1e-24;
  const auto stride = static_cast<size_t>(std::llround(part.count->traits().unit));
  part.count_masses = part.count->tabulate().dilated(std::max<size_t>(stride, 1));
  for (double& mass : part.count_masses.mass) mass = mass < least_mass ? 0 : mass;
  part.count_masses.trim();
  return true;
}

const LayerAtoms& Part::layer_atoms() const {
  return std::any_cast<const LayerAtoms&>(
      layer_cache->get([&] { return std::any(find_layer_atoms(*this)); }));
}

const PointMasses& Part::atoms() const { return kind == Kind::layer ? layer_atoms().own : points; }

Spectrum Part::pgf(Spectrum z) const {
  if (closed_count != nullptr) return closed_count->pgf(std::move(z));
  Spectrum sum = z;
  spectral_kernels().power_series(count_masses.mass.data(), count_masses.mass.size(), sum.re.data(),
                                  sum.im.data(), sum.size());
  if (count_masses.first == 0) return sum;
  z.apply(ComplexMap::log).scale(static_cast<double>(count_masses.first)).apply(ComplexMap::exp);
  return std::move(sum.multiply(z));
}

double Part::pgf_work() const {
  constexpr double per_exp = 25, per_log = 50, per_mass = 2;
  if (closed_count != nullptr) return per_exp + (closed_count->is_poisson() ? 0 : per_log);
  return per_mass * static_cast<double>(count_masses.mass.size()) +
         (count_masses.first > 0 ? per_exp + per_log : per_exp / 2);
}

bool Part::direct() const {
  return kind == Kind::single || kind == Kind::layer ||
         (kind == Kind::mixture && std::ranges::all_of(parts, &Part::direct));
}

bool Part::any(const std::function<bool(const Part&)>& property) const {
  return property(*this) || std::ranges::any_of(parts, [&](const Part& part) { return part.any(property); });
}

bool Part::has_layers() const {
  return any([](const Part& part) { return part.kind == Kind::layer; });
}

bool Part::has_unlisted_atoms() const {
  return any([](const Part& part) { return part.kind == Kind::layer && part.layer_atoms().reduced; });
}

// An outcome that has a layer at one end has that end's relative error, and no more than its absolute one.
double Part::listing_error(double mass) const {
  if (kind == Kind::layer) {
    double error = layer_atoms().whole.error;
    for (const Estimate& end : layer_atoms().ends)
      error += end.error * (mass < end.value ? mass / end.value : 1);
    return error;
  }
  double error = 0;
  for (size_t i = 0; i < parts.size(); ++i)
    error += (kind == Kind::mixture ? weights[i] : 1) * parts[i].listing_error(mass);
  return kind == Kind::compound ? std::max(count->mean(), 2.0) * error : error;
}

double Part::log_no_claim() const {
  Accumulator log;
  for (const AlikeRisks& alike : risks) log.add(alike.copies * std::log1p(-alike.q));
  return log.value();
}

std::optional<Part> decompose(const Law& total) {
  if (total.traits().lower < 0) return std::nullopt;
  const Structure structure = total.structure();
  if (structure.kind == PartKind::single) return single_part(total);
  if (structure.kind == PartKind::risks) return risks_part(total, structure.risks);
  Part part{.kind = structure.kind,
            .law = &total,
            .weights = structure.weights,
            .attachment = structure.attachment,
            .limit = structure.limit,
            .layer_cache = structure.atoms};
  for (const LawPtr& law : structure.parts) {
    std::optional<Part> inner = decompose(*law);
    if (!inner) return std::nullopt;
    if (part.kind == PartKind::sum && inner->kind == PartKind::sum) {
      std::ranges::move(inner->parts, std::back_inserter(part.parts));
    } else {
      part.parts.push_back(std::move(*inner));
    }
  }
  if (part.kind == PartKind::compound && !set_count(part, structure.count)) return std::nullopt;
  if (part.kind == PartKind::sum) merge_poisson_totals(part);
  return part;
}

PointMasses direct_atoms(const Part& part) {
  if (part.kind != PartKind::mixture) return part.atoms();
  PointMasses all;
  for (size_t i = 0; i < part.parts.size(); ++i) all.append(direct_atoms(part.parts[i]), part.weights[i]);
  all.tidy();
  return all;
}

double listed_mass(const Part& part) {
  return chance_of(
      part, [](const PointMasses& atoms) { return atoms.total(); }, [](const Part&) { return 1.0; });
}

double listed_zero(const Part& part) {
  return chance_of(
      part, [](const PointMasses& atoms) { return atoms.count_to(0) > 0 ? atoms.mass[0] : 0; },
      [](const Part& risks) { return std::exp(risks.log_no_claim()); });
}

}  // namespace actuarium
// NOLINTEND(misc-no-recursion)
