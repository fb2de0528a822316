// Past its last kink a ramp is a line, whose moments are the law's own. What the ramp's differ by comes from
// below that kink, where a grid gives it however heavy the tail. The two may cancel, so the grid is asked for
// more digits.
#include "reinsurance/ramp_moments.hpp"

#include "law/atoms.hpp"
#include "law/chernoff.hpp"
#include "law/quadrature.hpp"

namespace actuarium {
namespace {

// By parts, for a law that has no grid.
Estimate moment_by_quadrature(const Law& base, const RampMoment& moment) {
  const int k = moment.order;
  Estimate sum{moment.at(0)};
  for (const auto& [from, to, value, slope] : moment.ramp.pieces()) {
    const double origin = slope > 0 ? from + (moment.centre - value) / slope : 0,
                 end = std::min(to, base.traits().upper);
    const double middle = std::clamp(origin, from, std::max(from, end)), factor = k * std::pow(slope, k);
    for (const auto& [low, high, sign] :
         {std::tuple(from, middle, k % 2 == 0 ? -1 : 1), std::tuple(middle, end, 1)}) {
      const Estimate area =
          slope > 0 && low < high ? integrate(base, {Verb::sf, low, high, origin, 0, k - 1}) : Estimate{};
      sum = {sum.value + sign * factor * area.value, sum.error + factor * area.error};
    }
  }
  return sum;
}

}  // namespace

Estimate moment_of(const LawPtr& base, const RampMoment& moment) {
  if (const auto* own = dynamic_cast<const WithRampMoments*>(base.get())) return own->ramp_moment(moment);
  if (const auto atoms = std::dynamic_pointer_cast<const Atoms>(as_atoms_if_quick(base))) {
    Accumulator sum;
    for (size_t i = 0; i < atoms->points().size(); ++i)
      sum.add(atoms->points().mass[i] * moment.at(atoms->points().at[i]));
    return {sum.value()};
  }
  const Ramp::Piece& line = moment.ramp.last();
  const double origin = line.slope > 0 ? line.from + (moment.centre - line.value) / line.slope : 0;
  const auto beside_line = [&](double x) {
    return moment.at(x) - (line.slope > 0 ? std::pow(line.slope * (x - origin), moment.order) : 0);
  };
  Estimate of_line;
  if (line.slope > 0) {
    const Cumulants own = base->cumulants(moment.order);
    of_line.value = std::pow(line.slope, moment.order) * moments_about(own, origin)[moment.order];
    of_line.error = (own.error + snap) * std::abs(of_line.value);
  }
  std::optional<Estimate> rest = base->expectation(moment.tolerance / 2, beside_line, line.from);
  if (!rest) return moment_by_quadrature(*base, moment);
  const double allowed = moment.allowed(of_line.value + rest->value) / 2;
  if (rest->error > allowed) {
    const auto finer = base->expectation(std::max(allowed / std::abs(rest->value), closed_form_tolerance),
                                         beside_line, line.from);
    if (finer && finer->error < rest->error) rest = finer;
  }
  return {of_line.value + rest->value, of_line.error + rest->error};
}

// An odd moment may be near 0, and its error counts against the deviation.
Cumulants ramped_cumulants(const Law& ramped, const LawPtr& base, const Ramp& ramp, int order) {
  // A kink that a light tail never reaches would cost the grid all its digits.
  constexpr double remote_depth = 200;
  const bool light = base->traits().mgf_limit > 0 && !base->traits().layered;
  const Ramp reached =
      light ? ramp.up_to(std::max(chernoff_edge(*base, 1, remote_depth).edge, 2 * ramp.start())) : ramp;
  Cumulants central = ramped.first_cumulant();
  for (int k = 2; k <= order; ++k) {
    const double least = k > 2 ? std::pow(central[2], k / 2.0) : 0;
    const Estimate moment =
        k >= ramped.traits().tail_index
            ? Estimate{inf}
            : moment_of(base, {reached, ramped.mean(), k, ramped.traits().tolerance, least});
    central[k] = k % 2 == 0 ? std::max(moment.value, 0.0) : moment.value;
    central.error =
        std::max(central.error,
                 relative_error(Verb::stop_loss, {std::max(std::abs(moment.value), least), moment.error}));
  }
  return from_central_moments(central);
}

}  // namespace actuarium
