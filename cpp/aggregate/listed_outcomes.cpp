#include "aggregate/listed_outcomes.hpp"

#include <numeric>

#include "aggregate/lattice/lattice_atoms.hpp"

namespace actuarium {

namespace {

// Their list takes 50 MB.
constexpr double many_cells = 0x1p20;

// The multiple of the highest power of ten that lies this near to x.
double roundest_near(double x, double distance) {
  for (double decade = std::pow(10.0, std::floor(std::log10(x)));; decade /= 10) {
    const double figure = std::round(x / decade) * decade;
    if (!(std::abs(figure - x) > distance)) return figure;
  }
}

}  // namespace

ListedOutcomes::ListedOutcomes(const Part& total, double unit) : total_(total), unit_(unit) {}

// Lists with no end keep the digits of a far tail, and come first. Ends are powers of two, so that points
// share their lists.
ListedOutcomes::Lists ListedOutcomes::lists(double x, bool thorough) const {
  // The more pairs hold 38 unlike risks in 35 MB. The fewer cells take a few milliseconds.
  constexpr size_t few_pairs = 4096, many_pairs = size_t{1} << 19U;
  constexpr double few_cells = 0x1p16;
  const double end = doubled_to(1, snapped_up(x));
  for (const auto& [hard, own_end] : {std::pair(false, inf), std::pair(false, end), std::pair(true, end)}) {
    if (hard && !thorough) break;
    const auto attempt = attempts_.get({hard, own_end}, [&, hard = hard, own_end = own_end]() -> Attempt {
      const double cells = hard ? many_cells : few_cells;
      if (own_end <= cells * unit_) {
        if (auto list = atoms_on_lattice(total_, own_end, cells + 2))
          return {PairedAtoms(std::move(*list), own_end)};
      }
      return {PairedAtoms::of(total_, hard ? many_pairs : few_pairs, own_end)};
    });
    if (attempt->lists) return {attempt, &*attempt->lists};
  }
  return nullptr;
}

ListedOutcomes::Lists ListedOutcomes::lattice_lists(double x) const {
  return doubled_to(1, snapped_up(x)) <= many_cells * unit_ ? lists(x, true) : nullptr;
}

// On a lattice the middle of the cell is asked, which the rounding of a long sum cannot pass.
TwoTails ListedOutcomes::from_lists(const PairedAtoms& lists, double x) const {
  constexpr double rounding = 1e-13;
  if (unit_ > 0) x = (cell_of(x, unit_) + 0.5) * unit_;
  const double below = lists.at(Verb::cdf, x),
               above = lists.endless() ? lists.at(Verb::sf, x) : mass() - below;
  return {below, above,
          lists.missing() + (lists.endless() ? rounding * std::min(below, above) : rounding * below)};
}

std::shared_ptr<const PointMasses> ListedOutcomes::heavy(double x) const {
  constexpr size_t most_pairs = 16384;
  const double end = doubled_to(1, snapped_up(x));
  return heavy_.get(end, [&] { return heavy_listed_atoms(total_, most_pairs, end); });
}

// A short period needs fewer terms, and magnifies more the rounding and the tails of Fejer's kernel.
VaalerSeries::Design ListedOutcomes::design(const Demand& demand, double terms) const {
  constexpr double aliasing_share = 0.04, rounding_share = 0.1, tails_share = 0.01, shortest_period = 1.15;
  constexpr double least_growth = 20, usual_growth = 2e4, rounding = 1e-15;
  const double log_damping =
      std::clamp(std::log(demand.above / (aliasing_share * demand.allowed)), 6.0, 36.0);
  const double room = demand.allowed / demand.damped_mass;
  const double growth = std::clamp(rounding_share * room / (rounding * (2 + total_.law->traits().claims)),
                                   least_growth, std::max(tails_share * room * terms * terms, usual_growth));
  const double period = demand.x * std::max(log_damping / std::log(growth),
                                            terms > VaalerSeries::whole_terms ? shortest_period : 1.4);
  if (unit_ == 0 || terms < period / unit_) return {period, log_damping, terms};
  // With fewer terms the damping would bend the step too much.
  constexpr double least_exact_terms = 0x1p19;
  return {period, log_damping, std::max(std::ceil(period / unit_), least_exact_terms), unit_};
}

PointMasses ListedOutcomes::known(const VaalerSeries::Design& design, std::span<const double> centres,
                                  bool with_heavy) const {
  // Fejer's kernel has fallen to 1e-7 this many of its widths away. More atoms would slow each band.
  constexpr double widths = 1000;
  constexpr size_t most_atoms = 512;
  PointMasses atoms{{0}, {listed_zero(total_)}};
  if (!with_heavy) return atoms;
  const double near = widths * design.period / design.terms;
  std::vector<std::pair<double, double>> found;
  const auto listed = heavy(centres.back() + near);
  for (size_t i = listed->count_to(0); i < listed->size() && listed->at[i] < design.period; ++i) {
    const auto next = std::ranges::lower_bound(centres, listed->at[i] - near);
    if (next != centres.end() && *next < listed->at[i] + near)
      found.emplace_back(listed->mass[i], listed->at[i]);
  }
  // Heaped claims pile up on a round point in too many ways to enumerate. It may be a centre, or beside one.
  constexpr size_t few_centres = 4;
  for (size_t k = 0; k < centres.size() && centres.size() <= few_centres; ++k) {
    // Its grid then costs about as much as the series.
    const double most_units = std::clamp(design.terms / 2, 0x1p17, many_cells);
    const double low = std::max(centres[k] - near, 0.0), high = centres[k] + near;
    std::vector<double> anchors{centres[k]};
    const double figure = roundest_near(centres[k], near);
    if (figure > 0 && common_unit(std::array{centres[k], figure}) * most_units < centres[k])
      anchors.push_back(figure);
    for (const double anchor : anchors) {
      const Part round = on_sublattice(total_, {&anchor, 1}, most_units, 0);
      const std::optional<AtomList> piled = atoms_on_lattice(round, high, 1.1 * most_units);
      for (size_t i = piled ? piled->atoms.count_to(low) : 0; piled && i < piled->atoms.size(); ++i)
        found.emplace_back(piled->atoms.mass[i], piled->atoms.at[i]);
    }
  }
  std::ranges::sort(found, std::greater());
  found.resize(std::min(found.size(), most_atoms));
  // Each list has some of an atom's mass, so the greater counts.
  for (const auto& [mass, at] : found) {
    const auto same = [place = at](double other) { return std::abs(other - place) <= 4 * snap * place; };
    if (at < design.period && std::ranges::none_of(atoms.at, same)) atoms.append({{at}, {mass}}, 1);
  }
  atoms.tidy();
  return atoms;
}

double ListedOutcomes::most_terms(size_t centres) const {
  // In multiply-adds. A series of more points than this spends its time in spreading them.
  constexpr double most_work = 3e9, work_per_centre = 6, most_points = 65536;
  const auto& [points, work] = cost_.get([&] { return BandedTransform::cost(total_); });
  const auto shared = static_cast<double>(centres);
  return most_work * std::sqrt(shared) / (work * (1 + points / most_points) + work_per_centre * shared);
}

// Each pass tells how many more terms are needed, since the bound falls as they rise. A heavy atom near a
// point makes it fall more slowly, and is taken out once that shows.
void ListedOutcomes::enclose(std::span<const double> x, std::span<const double> allowed,
                             std::span<TwoTails> out) const {
  constexpr double margin = 1.25, least_growth = 2, greatest_growth = 64;
  // A series this long takes as much time as a thorough attempt at the lists.
  constexpr double long_terms = 1.5e7;
  std::vector<size_t> open(x.size());
  std::iota(open.begin(), open.end(), size_t{0});
  std::ranges::fill(out, TwoTails{0, 1, inf});
  double terms = VaalerSeries::whole_terms, damped_mass = 1;
  for (int pass = 0; !open.empty(); ++pass) {
    if (const Lists found = lists(x.back(), terms > long_terms || terms > most_terms(open.size()))) {
      for (const size_t i : open) out[i] = from_lists(*found, x[i]);
      return;
    }
    const bool last = terms >= most_terms(open.size());
    Demand demand{x[open.back()], inf, 0};
    for (const size_t i : open)
      demand = {demand.x, std::min(demand.allowed, allowed[i]),
                std::max(demand.above, out[i].above + out[i].error), damped_mass};
    demand.above = std::min(demand.above, 1.0);
    const VaalerSeries::Design plan = design(demand, std::min(terms, most_terms(open.size())));
    std::vector<size_t> still_open;
    double excess = inf;
    bool beside_atom = false;
    const size_t share = VaalerSeries::most_centres(plan.terms);
    for (size_t begin = 0; begin < open.size(); begin += share) {
      std::vector<double> centres;
      for (size_t k = begin; k < std::min(begin + share, open.size()); ++k)
        centres.push_back(plan.unit > 0 ? cell_of(x[open[k]], unit_) * unit_ : x[open[k]]);
      const VaalerSeries series(total_, known(plan, centres, pass > 1), plan, centres);
      damped_mass = std::max(series.damped_mass(), 1e-6);
      std::vector<double> excesses;
      for (size_t k = 0; k < centres.size(); ++k) {
        const size_t i = open[begin + k];
        const TwoTails found = series.at(centres[k], k);
        // An atom right at the point that no list has leaves half its mass in every bound.
        constexpr double least_fall = 1.1;
        const bool stuck =
            pass > 2 && plan.terms >= 2 * many_cells && least_fall * found.error > out[i].error;
        beside_atom = beside_atom || (pass == 1 && 4 * found.error > out[i].error);
        if (found.error < out[i].error) out[i] = found;
        const bool rounding_rules = pass > 1 && series.rounding(x[i]) > found.error / 2;
        if (out[i].error <= allowed[i] || rounding_rules || stuck || (plan.unit > 0 && pass > 1)) continue;
        still_open.push_back(i);
        excesses.push_back(found.error / allowed[i]);
      }
      std::ranges::sort(excesses);
      if (!excesses.empty()) excess = std::min(excess, excesses[excesses.size() * 3 / 4]);
    }
    if (last) return;
    open = std::move(still_open);
    terms = plan.terms * std::clamp(margin * excess, least_growth, greatest_growth);
    if (beside_atom) terms = std::min(terms, 2 * many_cells);
    // One long pass costs less than one of half the length and then another.
    if (!open.empty() && terms > most_terms(open.size()) / 3)
      terms = std::max(terms, most_terms(open.size()));
  }
}

// Points that are alike in size share a period.
std::vector<TwoTails> ListedOutcomes::tails(std::span<const double> x,
                                            std::span<const double> allowed) const {
  constexpr double greatest_ratio = 1.5;
  std::vector<TwoTails> out(x.size());
  for (size_t begin = 0, end = 0; begin < x.size(); begin = end) {
    while (end < x.size() && x[end] <= greatest_ratio * x[begin]) ++end;
    enclose(x.subspan(begin, end - begin), allowed.subspan(begin, end - begin),
            std::span(out).subspan(begin, end - begin));
  }
  return out;
}

}  // namespace actuarium
