// The masses of a total by FFT, under an exponential damping that keeps what lies beyond the period from
// wrapping around (Grubel and Hermesmeier 1999). Sums multiply transforms, mixtures add them, and a count
// applies its pgf. A layer is cut from the masses of its own total, on a grid of the same step, and is then a
// claim like any other.
// NOLINTBEGIN(misc-no-recursion): a tree is as deep as the user's model
#include "aggregate/lattice/grid_masses.hpp"

#include <numeric>
#include <stdexcept>

#include "aggregate/lattice/blur.hpp"
#include "aggregate/lattice/discretisation.hpp"

namespace actuarium {
namespace {

// Its transform takes 64 MB, and its masses 45 MB. A sum holds several of each, and has half the period.
constexpr size_t longest_period = DampedSpectrum::longest_period;

// The grid of a layer's total reaches just past the top of the layer, or as far as the outer grid needs.
Grid inner_grid(const Part& layer, const Grid& outer) {
  // An FFT of this length takes a few milliseconds, and the room is then worth more than the digits.
  constexpr double large = 1e5, spare_cells = 16;
  const double cells =
      (layer.attachment + std::min(layer.limit, outer.end() + outer.step)) / outer.step + spare_cells;
  return {.step = outer.step,
          .cells = static_cast<size_t>(std::min(cells, static_cast<double>(longest_period))),
          .tight = outer.tight && cells > large,
          .aligned = outer.aligned};
}

// A grid that is short beside a layer's attachment reads the layer through its sf, as it does a claim. An
// exact grid cannot, and may then cost too much.
bool is_read_pointwise(const Part& layer, const Grid& grid) {
  constexpr double most_ratio = 512;
  return layer.attachment > most_ratio * grid.step * static_cast<double>(grid.period()) * grid.share() &&
         !(grid.aligned && layer.law->traits().discrete);
}

// As accurate as a compensated sum of terms that are alike in size, and several times as fast.
double blocked_sum(std::span<const double> terms) {
  constexpr size_t block = 64;
  Accumulator sum;
  for (size_t begin = 0; begin < terms.size(); begin += block) {
    const auto part = terms.subspan(begin, std::min(block, terms.size() - begin));
    sum.add(std::reduce(part.begin(), part.end()));
  }
  return sum.value();
}

struct Transform {
  GridFigures figures;
  DampedSpectrum spectrum;
};

class Composer {
 public:
  Composer(const Grid& grid, const Selection& selection, double blur)
      : grid_(grid),
        outcomes_(selection.outcomes),
        rough_(selection.rough),
        share_of_(selection.share_of),
        blur_(blur) {}

  [[nodiscard]] GridMasses masses(const Part& part) const {
    if (part.direct()) return direct(part);
    auto [figures, spectrum] = transform(part);
    const double rate = grid_.log_damping() / static_cast<double>(grid_.period()),
                 damped_mass = spectrum.size();
    GridMasses total{figures, std::move(spectrum).first_terms(grid_.cells)};
    // Each claim repeats the transform's rounding, and the undamping magnifies it.
    const double claims = part.law == nullptr ? 1 : part.law->traits().claims;
    total.noise = epsilon * (2 + claims) * damped_mass * std::exp(rate * static_cast<double>(grid_.cells));
    const double whole = outcomes_ == Outcomes::listed ? listed_mass(part) : 1;
    total.error += std::exp(-grid_.log_damping()) * std::abs(whole - blocked_sum(total.mass));
    return total;
  }

 private:
  [[nodiscard]] GridMasses direct(const Part& part) const {
    GridMasses out;
    add_direct(part, 1, out);
    return out;
  }

  // The room for the masses is taken as late as can be, since a layer needs its own first.
  void add_direct(const Part& part, double weight, GridMasses& out) const {
    const bool by_list =
        !share_of_ &&
        (outcomes_ == Outcomes::listed ||
         (part.kind == Part::Kind::layer && outcomes_ == Outcomes::atomic && !part.has_unlisted_atoms()));
    if (part.kind == Part::Kind::layer && !by_list && is_read_pointwise(part, grid_)) {
      out.mass.resize(grid_.cells);
      add_single({.law = part.law, .points = part.atoms(), .has_density = true}, part, weight, out);
      return;
    }
    if (part.kind == Part::Kind::layer && !by_list) {
      add_layer(part, weight, out);
      return;
    }
    for (size_t i = 0; i < part.weights.size(); ++i) add_direct(part.parts[i], weight * part.weights[i], out);
    out.mass.resize(grid_.cells);
    if (part.kind == Part::Kind::layer) out.add(grid_, part.atoms(), weight);
    if (part.kind != Part::Kind::single || weight == 0) return;
    add_single(part, part, weight, out);
  }

  // `single` is the part itself, or a layer as one claim.
  void add_single(const Part& single, const Part& part, double weight, GridMasses& out) const {
    if (outcomes_ == Outcomes::all) {
      PointMasses rough = discretise(single, grid_, blur_, weight, out);
      if (rough.size() > 0) out.rough[&part] = std::move(rough);
      return;
    }
    out.add(grid_, single.points, weight);
    if (share_of_) out.add(grid_, single.points.without_zero(), weight * (share_of_(part) - 1));
    if (outcomes_ == Outcomes::rough && rough_->contains(&part)) out.add(grid_, rough_->at(&part), weight);
  }

  // Atoms that fall between nodes would be blurred across the ends of the layer. So those that are listed
  // are taken out of the total's masses, and cut exactly.
  void add_layer(const Part& layer, double weight, GridMasses& out) const {
    const Grid inner = inner_grid(layer, grid_);
    const LayerAtoms* exact =
        (!grid_.aligned || outcomes_ != Outcomes::all) && !share_of_ ? &layer.layer_atoms() : nullptr;
    // With shares, a layer whose list is only partial counts as listed at its ends alone.
    GridMasses whole = outcomes_ == Outcomes::listed && layer.has_unlisted_atoms()
                           ? GridMasses{}
                           : Composer(inner, {outcomes_, rough_, share_of_}, blur_).masses(layer.parts[0]);
    whole.error += whole.tail_error;
    if (exact != nullptr)
      subtract_listed(exact->reduced ? *exact->reduced : layer.parts[0], exact->whole.atoms, inner, whole);
    out.mass.resize(grid_.cells);
    out.rough.merge(whole.rough);
    const double top = std::min(layer.limit, grid_.end() + grid_.step);
    if (outcomes_ != Outcomes::all) {
      // What lies well outside the layer is at its ends for certain.
      const double margin = (outcomes_ == Outcomes::rough && !share_of_ ? 4 * blur_ : -0.5) * grid_.step;
      for (size_t j = 0; j < whole.mass.size(); ++j) {
        const double paid = static_cast<double>(j) * grid_.step - layer.attachment;
        if (paid > -margin && paid < top + margin)
          out.add(grid_, std::clamp(paid, 0.0, top), weight * whole.mass[j]);
      }
      const PointMasses& atoms = layer.atoms();
      for (size_t i = 0; i < atoms.size(); ++i) {
        if (!share_of_ || atoms.at[i] == 0 || atoms.at[i] == layer.limit)
          out.add(grid_, atoms.at[i], weight * atoms.mass[i]);
      }
      out.error += weight * (whole.error + whole.noise);
      return;
    }

    Accumulator left, mean;
    left.add(1);
    const auto pay = [&](double paid, double mass) {
      out.add(grid_, paid, weight * mass);
      left.add(-mass);
      mean.add(paid * mass);
    };
    // Each node inside the layer moves by the same fraction of a step.
    const double start = inner.place(layer.attachment), fraction = std::ceil(start) - start;
    const auto first = static_cast<size_t>(std::ceil(start));
    const size_t inside =
        std::min(static_cast<size_t>(std::max(grid_.place(top) - 2, 0.0)), whole.mass.size() - first);
    pay(0, blocked_sum(std::span(whole.mass).first(first)));
    constexpr size_t block = 64;
    for (size_t begin = 0; begin < inside; begin += block) {
      double mass = 0, moment = 0;
      for (size_t j = begin; j < std::min(begin + block, inside); ++j) {
        const double own = whole.mass[first + j];
        out.mass[j] += weight * own * (1 - fraction);
        out.mass[j + 1] += weight * own * fraction;
        mass += own;
        moment += own * (static_cast<double>(j) + fraction);
      }
      left.add(-mass);
      mean.add(moment * grid_.step);
    }
    for (size_t j = first + inside; j < whole.mass.size(); ++j)
      pay(std::min((static_cast<double>(j) - start) * grid_.step, top), whole.mass[j]);
    for (size_t i = 0; exact != nullptr && i < exact->whole.atoms.size(); ++i)
      pay(std::clamp(exact->whole.atoms.at[i] - layer.attachment, 0.0, top), exact->whole.atoms.mass[i]);
    pay(top, left.value());
    // An error that is this share of the tolerance times the range is lost even in a far stop loss.
    constexpr double least_tail = 1e-7;
    const double tolerance = layer.law->traits().tolerance;
    const Estimate beyond = layer.law->estimate_to({tolerance, tolerance / 16, least_tail * tolerance * top},
                                                   Verb::stop_loss, top);
    out.mean = {out.mean.value + weighted(weight, mean.value() + beyond.value),
                out.mean.error + weighted(weight, beyond.error)};
    out.error += weight * (whole.error + whole.noise);
  }

  void subtract_listed(const Part& total, const PointMasses& listed, const Grid& inner,
                       GridMasses& whole) const {
    if (grid_blur(total, inner, true) == 0) {
      whole.add(inner, listed, -1);
      return;
    }
    const GridMasses blurred = Composer(inner, {Outcomes::listed}, blur_).masses(total);
    for (size_t j = 0; j < inner.cells; ++j) whole.mass[j] -= blurred.mass[j];
    whole.error += blurred.error;
    whole.noise += blurred.noise;
  }

  // The log of the risks' transform is that of these signed masses. A risk is shared between two nodes, so
  // its m-th power is binomial over m + 1.
  [[nodiscard]] GridMasses log_masses(const Part& part) const {
    GridMasses out{{}, std::vector<double>(grid_.cells)};
    std::vector<double> shares;
    const double kept = share_of_ ? share_of_(part) : 1;
    for_each_log_term(part.risks, inf, [&](double amount, double m, double coefficient) {
      const double place = grid_.place(amount), node = std::floor(place), upper = place - node;
      if (m == 1) shares.assign(1, 1);
      if (kept < 1) coefficient *= std::pow(kept, m);
      if (m * node >= static_cast<double>(grid_.cells)) return;
      shares.push_back(0);
      for (size_t j = shares.size() - 1; j > 0; --j)
        shares[j] = shares[j] * (1 - upper) + shares[j - 1] * upper;
      shares[0] *= 1 - upper;
      const auto first = static_cast<size_t>(m * node);
      for (size_t j = 0; j < shares.size() && first + j < grid_.cells; ++j)
        out.mass[first + j] += coefficient * shares[j];
    });
    out.mass[0] += part.log_no_claim();
    Accumulator mean;
    for (const auto& [amount, q, copies] : part.risks) mean.add(copies * q * amount);
    out.mean.value = mean.value();
    return out;
  }

  [[nodiscard]] Transform forward(const GridMasses& masses) const {
    return {masses, DampedSpectrum(masses.mass, grid_.period(), grid_.log_damping())};
  }

  // The direct parts share one transform.
  [[nodiscard]] Transform transform_mixture(const Part& part) const {
    std::optional<Transform> sum;
    if (std::ranges::any_of(part.parts, &Part::direct)) {
      GridMasses masses;
      for (size_t i = 0; i < part.parts.size(); ++i) {
        if (part.parts[i].direct()) add_direct(part.parts[i], part.weights[i], masses);
      }
      sum = forward(masses);
    }
    for (size_t i = 0; i < part.parts.size(); ++i) {
      if (part.parts[i].direct()) continue;
      Transform next = transform(part.parts[i]);
      const GridFigures figures = next.figures;
      if (sum) {
        sum->spectrum.combine(1, next.spectrum, part.weights[i]);
      } else {
        next.spectrum.combine(0, next.spectrum, part.weights[i]);
        sum = Transform{{}, std::move(next.spectrum)};
      }
      sum->figures.include(figures, part.weights[i]);
    }
    if (!sum) throw std::logic_error("a mixture has no parts");
    return std::move(*sum);
  }

  [[nodiscard]] Transform transform(const Part& part) const {
    if (part.direct()) return forward(direct(part));
    if (part.kind == Part::Kind::mixture) return transform_mixture(part);
    Transform first = part.kind == Part::Kind::risks ? forward(log_masses(part)) : transform(part.parts[0]);
    if (part.kind == Part::Kind::risks)
      first.spectrum.apply([](Spectrum z) { return std::move(z.apply(ComplexMap::exp)); });
    if (part.kind == Part::Kind::compound) {
      first.spectrum.apply([&](Spectrum z) { return part.pgf(std::move(z)); });
      GridFigures claim = std::exchange(first.figures, {});
      claim.error += std::exchange(claim.tail_error, 0);
      first.figures.include(claim, part.count->mean());
    }
    for (size_t i = 1; i < part.parts.size(); ++i) {
      const Transform next = transform(part.parts[i]);
      first.spectrum.multiply(next.spectrum);
      first.figures.include(next.figures, 1);
    }
    return first;
  }

  Grid grid_;
  Outcomes outcomes_;
  const RoughCells* rough_;
  AtomShare share_of_;
  double blur_;
};

// For each node of the period.
constexpr double work_per_fft = 30;

double transform_work(const Part& part, const Grid& grid, bool in_mixture) {
  // Two values of a closed form, or of a series.
  constexpr double per_cell = 150, per_cell_of_total = 2e4, per_atom = 30, per_risk = 200;
  const auto period = static_cast<double>(grid.period());
  double work = (part.direct() && !in_mixture) || part.kind == Part::Kind::risks ? work_per_fft * period : 0;
  if (part.kind == Part::Kind::layer && is_read_pointwise(part, grid))
    return work + per_cell_of_total * static_cast<double>(grid.cells);
  if (part.kind == Part::Kind::layer)
    return work + (grid.aligned ? 1 : 1.5) * grid_work(part.parts[0], inner_grid(part, grid));
  if (part.kind == Part::Kind::compound) work += part.pgf_work() * period / 2;
  if (part.has_density)
    work += sampled_cells(part, grid) * (part.law->traits().total ? per_cell_of_total : per_cell);
  for (const Part& inner : part.parts) work += transform_work(inner, grid, part.kind == Part::Kind::mixture);
  return work + per_atom * static_cast<double>(part.points.size()) +
         per_risk * static_cast<double>(part.risks.size());
}

}  // namespace

GridMasses grid_masses(const Part& total, const Grid& grid, const Selection& selection) {
  return Composer(grid, selection, std::max(grid_blur(total, grid, true), 1.0)).masses(total);
}

double grid_work(const Part& total, const Grid& grid) {
  const bool holds_several =
      total.any([](const Part& part) { return part.parts.size() > 1 && !part.direct(); });
  if (grid.period() > (holds_several ? longest_period / 2 : longest_period)) return inf;
  return transform_work(total, grid, false) + work_per_fft * static_cast<double>(grid.period());
}

}  // namespace actuarium
// NOLINTEND(misc-no-recursion)
