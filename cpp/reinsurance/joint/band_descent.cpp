// Cut the claims into bands at the attachments and tops. A claim fills every band below its own, so given the
// number in each band, what the bands add to the amount is independent. Go down from the top with one
// transform C_n for each number n of claims so far:
//
//   C'_n = the sum over m of P(m above the band | n above its bottom) C_m K(m, n - m).
//
// With k claims in a band of the linear part, K is the k-th power of their transform. In the band of a term,
// K is that of of_sum(m limit + the k parts in the band), which takes an FFT, unless the m claims have passed
// the last kink and it is a power again. The claims of the lowest band, which may be very many, enter by a
// pgf.
//
// The same steps on the atoms alone give the atoms of the amount.
#include "reinsurance/joint/twin_spectra.hpp"

namespace actuarium {
namespace {

// A term's band, on one grid.
struct TermInBand {
  TermInBand(const ClaimBand& band, const AnnualTerm& own, const Grid& grid)
      : term(own),
        limit(term.of_claim(band.high)),
        sums(grid_of_sum(
            term, grid,
            weighted(band.pairs.empty() ? 0 : static_cast<double>(band.pairs.back().inside), limit))) {}

  [[nodiscard]] double filled(size_t above) const { return weighted(static_cast<double>(above), limit); }
  [[nodiscard]] bool is_linear(size_t above) const {
    return snapped_up(filled(above)) >= term.of_sum.last().from;
  }

  const AnnualTerm& term;
  double limit;
  Grid sums;  // of the parts in the band
};

class Descent {
 public:
  Descent(const GriddedLine& line, const BandCounts& counts, const YearlyAmount& amount, const Grid& grid,
          bool exact)
      : line_(line),
        counts_(counts),
        amount_(amount),
        grid_(grid),
        atoms_(exact ? InAtoms::all : InAtoms::some) {
    if (counts.lowest.chance > 0 && amount.linear(counts.lowest.high) > 0) {
      lowest_ = band_masses(line_, amount.linear, 0, counts.lowest, grid, 1, out_);
      const Spectrum in_atoms(1, accurate_sum(lowest_->atoms));
      double chance = 0;
      for (const CountAbove& count : counts.reaching) chance += count.chance * count.rest.pgf(in_atoms).re[0];
      if (!exact && chance < negligible_tail) atoms_ = InAtoms::none;
    }
    carried_.emplace(0, TwinSpectra::of_atom(0, grid_, atoms_));
  }

  JointMasses masses() && {
    for (const ClaimBand& band : counts_.bands) pass(band);
    const TwinSpectra lowest =
        lowest_ ? TwinSpectra(*lowest_, grid_, atoms_) : TwinSpectra::of_atom(0, grid_, atoms_);
    const TwinSpectra one = TwinSpectra::of_atom(0, grid_, atoms_);
    const bool alike = !lowest_ || line_.is_poisson();
    TwinSpectra sum(grid_, atoms_);
    for (const CountAbove& count : counts_.reaching) {
      const auto found = carried_.find(count.above);
      if (found == carried_.end()) continue;
      alike ? sum.add_product(count.chance, found->second, one)
            : sum.add_product(count.chance, found->second, lowest.compounded(count.rest));
      checkpoint();
    }
    if (lowest_ && alike) sum.multiply(lowest.compounded(counts_.reaching[0].rest));
    std::move(sum).finish(line_.count.count->mean() * (lowest_ ? 1 : 1 - counts_.lowest.chance), out_);
    out_.error += counts_.lost;
    return std::move(out_);
  }

 private:
  using Carried = std::map<size_t, TwinSpectra>;

  void pass(const ClaimBand& band) {
    Carried next;
    for (const CountPair& pair : band.pairs) next.try_emplace(pair.above + pair.inside, grid_, atoms_);
    std::optional<TermInBand> own;
    if (band.term) own.emplace(band, amount_.terms[*band.term], grid_);
    if (own) add_bent_pairs(band, *own, next);
    if (own) add_filled(band, *own);
    const Ramp ramp = own ? own->term.of_claim.times(own->term.of_sum.last().slope) : amount_.linear;
    RisingPowers powers(band_masses(line_, ramp, own ? amount_.linear(band.low) : 0, band, grid_, 1, out_),
                        grid_, atoms_);
    for (const std::span<const CountPair> pairs : by_number_inside(band)) {
      const TwinSpectra& power = powers.at(pairs[0].inside);
      for_each_on_grid(grid_, pairs.size(), [&](size_t i) {
        const auto found = carried_.find(pairs[i].above);
        if (found != carried_.end() && (!own || own->is_linear(pairs[i].above)))
          next.at(pairs[i].above + pairs[i].inside).add_product(pairs[i].share, found->second, power);
      });
    }
    carried_ = std::move(next);
  }

  // Past the last kink, what the claims above the band add is fixed.
  void add_filled(const ClaimBand& band, const TermInBand& own) {
    const Ramp::Piece& line = own.term.of_sum.last();
    const double above = line_.count.count->mean() * line_.claim->above(band.high);
    out_.mean.value += line.value + line.slope * (weighted(above, own.limit) - line.from);
    std::optional<TwinSpectra> shift;
    for (auto& [count, carried] : carried_) {
      if (!own.is_linear(count)) continue;
      if (!shift || line.slope > 0)
        shift = TwinSpectra::of_atom(own.term.of_sum(own.filled(count)), grid_, atoms_);
      carried.multiply(*shift);
    }
  }

  void add_bent_pairs(const ClaimBand& band, const TermInBand& own, Carried& next) {
    RisingPowers powers(band_masses(line_, own.term.of_claim, 0, band, own.sums, 0, out_), own.sums, atoms_);
    for (const std::span<const CountPair> all : by_number_inside(band)) {
      std::vector<CountPair> pairs;
      std::ranges::copy_if(all, std::back_inserter(pairs), [&](const CountPair& pair) {
        return carried_.contains(pair.above) && !own.is_linear(pair.above);
      });
      if (pairs.empty()) continue;
      const size_t inside = pairs[0].inside;
      const NodeMasses parts = powers.at(inside).copy().masses();
      std::vector<double> means(pairs.size());
      for_each_on_grid(grid_, pairs.size(), [&](size_t i) {
        const auto& [above, count, share, chance] = pairs[i];
        const SumMasses sum{parts.all, atoms_ == InAtoms::all ? parts.all : parts.atoms, 1, own.filled(above),
                            own.sums.step};
        NodeMasses image(grid_.cells);
        add_image(sum, own.term.of_sum, static_cast<double>(inside) * amount_.linear(band.low), grid_.step,
                  image);
        means[i] = chance * mean_above_line(sum, own.term.of_sum);
        next.at(above + inside).add_product(share, carried_.at(above), TwinSpectra(image, grid_, atoms_));
      });
      out_.mean.value += accurate_sum(means);
    }
  }

  const GriddedLine& line_;
  const BandCounts& counts_;
  const YearlyAmount& amount_;
  Grid grid_;
  InAtoms atoms_;
  std::optional<NodeMasses> lowest_;  // unless its claims add nothing
  Carried carried_;
  JointMasses out_{NodeMasses()};
};

class BandDescent final : public JointRoute {
 public:
  BandDescent(GriddedLine line, BandCounts counts) : line_(std::move(line)), counts_(std::move(counts)) {}

  [[nodiscard]] double work(const YearlyAmount& amount, const Grid& grid, bool exact) const override {
    const auto period = static_cast<double>(grid.period());
    const double twins = exact ? 1 : 2;
    double work = 0, carried = 1, held = 0;
    for (const ClaimBand& band : counts_.bands) {
      if (band.pairs.empty()) continue;
      const auto [fewest, most] =
          std::ranges::minmax(band.pairs, {}, [](const CountPair& pair) { return pair.above + pair.inside; });
      const auto sums = static_cast<double>(most.above + most.inside - fewest.above - fewest.inside + 1);
      held = std::max(held, std::exchange(carried, sums) + sums);
      const auto powers = static_cast<double>(band.pairs.back().inside);
      work += period * (work_per_claim_node +
                        work_per_product * (static_cast<double>(band.pairs.size()) + powers + sums));
      if (!band.term) continue;
      const TermInBand own(band, amount.terms[*band.term], grid);
      if (own.sums.period() > DampedSpectrum::longest_period / 4) return inf;
      const auto bent = static_cast<double>(std::ranges::count_if(
          band.pairs, [&](const CountPair& pair) { return !own.is_linear(pair.above); }));
      work += (period * (bent + sums) + static_cast<double>(own.sums.period()) * std::min(powers, bent)) *
                  joint_work_per_fft +
              bent * work_per_image * static_cast<double>(own.sums.cells);
    }
    for (const CountAbove& count : counts_.reaching)
      work += period * (work_per_product + (line_.is_poisson() ? 0 : count.rest.pgf_work() / 2));
    constexpr double spare_spectra = 8;
    const bool fits = (held + spare_spectra) * twins * period <= most_held_numbers &&
                      grid.period() <= DampedSpectrum::longest_period;
    return fits ? twins * work : inf;
  }

  [[nodiscard]] JointMasses masses(const YearlyAmount& amount, const Grid& grid, bool exact) const override {
    return Descent(line_, counts_, amount, grid, exact).masses();
  }

 private:
  GriddedLine line_;
  BandCounts counts_;
};

}  // namespace

std::unique_ptr<JointRoute> make_band_descent(GriddedLine line, const YearlyAmount& amount,
                                              double negligible) {
  std::optional<BandCounts> counts = band_counts(line, amount, negligible);
  return counts ? std::make_unique<BandDescent>(std::move(line), std::move(*counts)) : nullptr;
}

}  // namespace actuarium
