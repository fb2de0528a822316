// Observed claims, as a batch of data sets. A set is read in place, so a bootstrap holds no copy of it.
#pragma once

#include <optional>

#include "support/batch.hpp"

namespace actuarium {

// It is known to lie from `lower` to `upper`, which are equal for an exact amount, and was seen only because
// it reached `truncation`.
struct Claim {
  double lower, upper, truncation, weight;

  [[nodiscard]] bool exact() const { return lower == upper; }
  [[nodiscard]] bool censored() const { return upper == inf; }
};

// `upper` has no values unless the claims are in classes.
struct ClaimColumns {
  Parameter lower, upper, truncated_at, censored_at, weights;
};

struct ClaimSet {
  ClaimColumns columns;
  size_t first, size, stride = 1;
  // Only the claims above the first, and up to the second, count. They are truncated there too.
  double above = -inf, up_to = inf;
  std::vector<double> drawn{};  // the weights of a resample

  template <class Visit>
  void for_each(const Visit& visit) const {
    // Copies, which the visitor's stores cannot be taken to change.
    const auto from_first = [&](const Parameter& column) {
      return [values = column.values + (column.varies ? first : 0), step = size_t{column.varies}](size_t i) {
        return values[step * i];
      };
    };
    const bool classes = columns.upper.values != nullptr;
    const auto lower = from_first(columns.lower), upper = from_first(classes ? columns.upper : columns.lower),
               truncated_at = from_first(columns.truncated_at), censored_at = from_first(columns.censored_at);
    const auto weights = from_first(columns.weights);
    const double *const resampled = drawn.empty() ? nullptr : drawn.data(), least = above, greatest = up_to;
    for (size_t i = 0, end = size, step = stride; i < end; i += step) {
      const double amount = lower(i), top = upper(i), limit = censored_at(i), start = truncated_at(i);
      const Claim claim{std::max(std::min(amount, limit), start), amount >= limit || top > limit ? inf : top,
                        std::max(start, least), resampled == nullptr ? weights(i) : resampled[i]};
      if (claim.weight > 0 && claim.lower >= least && claim.upper > least && claim.upper <= greatest)
        visit(claim);
    }
  }
};

struct ClaimSets {
  ClaimColumns columns;
  const size_t* offsets;  // set i has the rows from offsets[i] to offsets[i + 1]
  Shape sets;
  Array above, up_to;
  // With a seed, each item of `draws` is a resample of its set, with replacement.
  std::optional<std::uint64_t> seed;
  Shape draws;

  [[nodiscard]] Shape shape() const { return broadcast({sets, above.shape, up_to.shape, draws}); }
  [[nodiscard]] ClaimSet at(size_t index, const Shape& whole) const;
  // Calls work(index, set) across threads.
  void for_each(const Shape& whole, const std::function<void(size_t, const ClaimSet&)>& work) const;
};

}  // namespace actuarium
