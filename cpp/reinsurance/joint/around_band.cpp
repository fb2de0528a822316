// One term whose sum B lies around a band of the linear part, as a stop-loss does on what a layer leaves.
// Given m claims above the band and k in it, B and the linear sum are independent. So the amount's transform
// is
//
//   the sum over k of (that of the k parts in the band) (that of the sum over m of P(m, k) (m limit +
//   of_sum(B))),
//
// where B is made of the claims below the band, the k claims up to it, and the m claims around it.
#include <set>

#include "reinsurance/joint/twin_spectra.hpp"

namespace actuarium {
namespace {

class AroundBand final : public JointRoute {
 public:
  AroundBand(GriddedLine line, BandCounts counts) : line_(std::move(line)), counts_(std::move(counts)) {
    for (const CountPair& pair : band().pairs) numbers_above_.insert(pair.above);
  }

  [[nodiscard]] double work(const YearlyAmount& amount, const Grid& grid, bool exact) const override {
    const Grid sums = grid_of_sum(amount.terms[0], grid, inf);
    const auto period = static_cast<double>(grid.period()), of_sums = static_cast<double>(sums.period());
    const auto pairs = static_cast<double>(band().pairs.size()),
               above = static_cast<double>(numbers_above_.size());
    const double twins = exact ? 1 : 2,
                 inside = band().pairs.empty() ? 0 : static_cast<double>(band().pairs.back().inside);
    const double totals = line_.is_poisson()
                              ? above * joint_work_per_fft
                              : pairs * (joint_work_per_fft + counts_.reaching[0].rest.pgf_work() / 2);
    constexpr double spare_spectra = 8;
    if (twins * (above * of_sums + spare_spectra * (of_sums + period)) > most_held_numbers) return inf;
    return twins * (of_sums * (totals + work_per_claim_node) +
                    pairs * work_per_image * static_cast<double>(sums.cells) +
                    period * (inside * joint_work_per_fft + work_per_claim_node));
  }

  [[nodiscard]] JointMasses masses(const YearlyAmount& amount, const Grid& grid, bool exact) const override {
    const AnnualTerm& term = amount.terms[0];
    const Ramp::Piece& line = term.of_sum.last();
    const Grid sums = grid_of_sum(term, grid, inf);
    const InAtoms atoms = exact ? InAtoms::all : InAtoms::some;
    const double claims = line_.count.count->mean(), limit = amount.linear(band().high),
                 kept = term.of_claim(band().low);
    JointMasses out{NodeMasses()};
    out.mean.value = line.value + line.slope * (claims * band().chance * kept - line.from) +
                     weighted(claims * line_.claim->above(band().high), limit);
    const Totals totals(*this, term, sums, atoms, out);
    RisingPowers parts(band_masses(line_, amount.linear, 0, band(), grid, 1, out), grid, atoms);
    TwinSpectra sum(grid, atoms);
    for (const std::span<const CountPair> pairs : by_number_inside(band())) {
      // Two fixed halves keep the rounding apart from the number of threads.
      std::array images{NodeMasses(grid.cells), NodeMasses(grid.cells)};
      std::array<double, 2> means{};
      for_each_on_grid(sums, images.size(), [&](size_t half) {
        for (size_t i = half; i < pairs.size(); i += images.size()) {
          const auto& [above, inside, share, chance] = pairs[i];
          const std::shared_ptr<const NodeMasses> own = totals.at(pairs[i]);
          const SumMasses given{own->all,  exact ? own->all : own->atoms,
                                1,         static_cast<double>(inside) * kept,
                                sums.step, chance};
          add_image(given, term.of_sum, weighted(static_cast<double>(above), limit), grid.step, images[half]);
          means[half] += chance * mean_above_line(given, term.of_sum);
        }
      });
      for (size_t j = 0; j < grid.cells; ++j) {
        images[0].all[j] += images[1].all[j];
        images[0].atoms[j] += images[1].atoms[j];
      }
      out.mean.value += means[0] + means[1];
      sum.add_product(1, parts.at(pairs[0].inside), TwinSpectra(images[0], grid, atoms));
    }
    std::move(sum).finish(claims, out);
    out.error += counts_.lost + totals.error;
    return out;
  }

 private:
  // B, but for the claims in the band. With a Poisson count it depends on the number above alone.
  class Totals {
   public:
    Totals(const AroundBand& route, const AnnualTerm& term, const Grid& sums, InAtoms atoms, JointMasses& out)
        : route_(route),
          lowest_(band_masses(route.line_, term.of_claim, 0, route.counts_.lowest, sums,
                              term.of_sum.last().slope, out),
                  sums, atoms) {
      const ClaimBand none{0, 0, 0, {}, {}};
      const ClaimBand& top = route.counts_.bands.size() > 1 ? route.counts_.bands[0] : none;
      RisingPowers powers(
          band_masses(route.line_, term.of_claim, 0, top, sums, term.of_sum.last().slope, out), sums, atoms);
      const TwinSpectra below = lowest_.compounded(route.counts_.reaching[0].rest);
      JointMasses probe{NodeMasses()};
      below.copy().finish(route.line_.count.count->mean(), probe);
      error = probe.error + probe.noise;
      for (const size_t above : route.numbers_above_) {
        TwinSpectra power = powers.at(above).copy();
        if (!route.line_.is_poisson()) {
          powers_.emplace(above, std::move(power));
          continue;
        }
        power.multiply(below);
        masses_.emplace(above, std::make_shared<const NodeMasses>(std::move(power).masses()));
      }
    }

    [[nodiscard]] std::shared_ptr<const NodeMasses> at(const CountPair& pair) const {
      if (route_.line_.is_poisson()) return masses_.at(pair.above);
      const std::vector<CountAbove>& counts = route_.counts_.reaching;
      TwinSpectra total = lowest_.compounded(
          std::ranges::lower_bound(counts, pair.above + pair.inside, {}, &CountAbove::above)->rest);
      total.multiply(powers_.at(pair.above));
      return std::make_shared<const NodeMasses>(std::move(total).masses());
    }

    double error = 0;

   private:
    const AroundBand& route_;
    TwinSpectra lowest_;
    std::map<size_t, TwinSpectra> powers_;
    std::map<size_t, std::shared_ptr<const NodeMasses>> masses_;
  };

  [[nodiscard]] const ClaimBand& band() const { return counts_.bands.back(); }

  GriddedLine line_;
  BandCounts counts_;
  std::set<size_t> numbers_above_;
};

}  // namespace

std::unique_ptr<JointRoute> make_around_band(GriddedLine line, const YearlyAmount& amount,
                                             double negligible) {
  const YearlyAmount swapped{amount.terms[0].of_claim, {{amount.linear, {}}}};
  const bool serves = amount.terms.size() == 1 && !amount.linear.is_zero() && swapped.has_bands();
  std::optional<BandCounts> counts = serves ? band_counts(line, swapped, negligible) : std::nullopt;
  return counts ? std::make_unique<AroundBand>(std::move(line), std::move(*counts)) : nullptr;
}

}  // namespace actuarium
