#include "law/cumulative_masses.hpp"

#include "support/numeric.hpp"

namespace actuarium {

CumulativeMasses::CumulativeMasses(PointMasses points)
    : points_(std::move(points)),
      below_(points_.size() + 1),
      above_(below_),
      moment_(below_),
      excess_(below_) {
  const auto& [at, mass] = points_;
  Accumulator below, moment, above, excess;
  for (size_t i = 0; i < at.size(); ++i) {
    below.add(mass[i]);
    moment.add(mass[i] * at[i]);
    below_[i + 1] = below.value();
    moment_[i + 1] = moment.value();
  }
  for (size_t i = at.size(); i-- > 0;) {
    if (i + 1 < at.size()) excess.add(above_[i + 1] * (at[i + 1] - at[i]));
    above.add(mass[i]);
    above_[i] = above.value();
    excess_[i] = excess.value();
  }
}

double CumulativeMasses::at(Verb verb, double x, size_t count) const {
  switch (verb) {
    case Verb::pmf:
      return count > 0 && x <= snapped_up(points_.at[count - 1]) ? points_.mass[count - 1] : 0;
    case Verb::cdf:
      return below_[count];
    case Verb::sf:
      return above_[count];
    case Verb::stop_loss:
      return count == points_.size() ? 0 : excess_[count] + above_[count] * (points_.at[count] - x);
    case Verb::limited_mean:
      return moment_[count] + weighted(above_[count], x);
    default:
      return 0;
  }
}

}  // namespace actuarium
