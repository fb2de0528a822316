// Let S = L + R, where L = min((T - a)+, l) is a layer of a total. For x below l,
//
//   P(T + R <= x + a) - P(S <= x) = P(T < a, x < R <= x + a - T),
//
// which is 0 if a is, and else at most P(T <= a) P(R > x). So a cap above the point can be lifted, and so can
// the attachment of a layer that is much wider than all the rest. The atoms of T are then the sum's own,
// which are enclosed whatever their number, while inside a layer they can only be listed or blurred.
#include "aggregate/opened_sum.hpp"

#include "aggregate/total.hpp"

namespace actuarium {

OpenedSum::OpenedSum(std::vector<LawPtr> parts, double tolerance)
    : parts_(std::move(parts)), layers_(parts_.size()), tolerance_(tolerance) {
  constexpr double far_tail = 1e-9;
  std::vector<double> widths(parts_.size());
  for (size_t i = 0; i < parts_.size(); ++i) {
    if (parts_[i]->traits().layered) layers_[i] = parts_[i]->structure();
    if (layers_[i].kind != Structure::Kind::layer) layers_[i] = {};
    if (layers_[i].attachment == 0) continue;
    attached_.push_back(i);
    widths[i] = parts_[i]->rough_quantile(Level::from_above(far_tail));
  }
  std::ranges::stable_sort(attached_, std::greater(), [&](size_t i) { return widths[i]; });
}

bool OpenedSum::lifts_cap(size_t i, double high) const {
  return !layers_[i].parts.empty() && layers_[i].attachment == 0 && layers_[i].limit > high;
}

size_t OpenedSum::lifted_caps(double high) const {
  size_t count = 0;
  for (size_t i = 0; i < parts_.size(); ++i) count += lifts_cap(i, high) ? 1 : 0;
  return count;
}

LawPtr OpenedSum::sum(double high, size_t chosen, bool left_out) const {
  return *sums_.get({lifted_caps(high), chosen, left_out}, [&] {
    std::vector<LawPtr> parts;
    for (size_t i = 0; i < parts_.size(); ++i) {
      if (i == chosen && left_out) continue;
      const bool opened = lifts_cap(i, high) || i == chosen;
      parts.push_back(opened ? layers_[i].parts[0] : parts_[i]);
    }
    return make_sum(parts, tolerance_);
  });
}

std::optional<OpenedSum::Opening> OpenedSum::around(double low, double high, double negligible) const {
  high *= 1 + 8 * snap;
  const auto widest = std::ranges::find_if(attached_, [&](size_t i) { return layers_[i].limit > high; });
  if (widest != attached_.end()) {
    const auto [above, error] =
        sum(high, *widest, true)->estimate_to({0.5, 0.5, negligible / 2}, Verb::sf, low);
    if (above + error <= negligible)
      return Opening{sum(high, *widest, false), layers_[*widest].attachment, above + error};
  }
  if (lifted_caps(high) == 0) return std::nullopt;
  return Opening{sum(high, parts_.size(), false)};
}

}  // namespace actuarium
