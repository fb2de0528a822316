// Inversion by interpolation (Derflinger, Hormann and Leydold 2010), for a law that may have atoms and gaps.
// A piece has five quantiles. Its misfit is how far the second and fourth are from the parabola through the
// others, as a probability. The worst piece is halved until each misfit is a twentieth of the standard error
// of a simulated cdf there. A piece that is smooth then takes the quartic, and any other its nearest node, so
// an atom keeps its exact amount.
#include "capital/quantile_table.hpp"

#include <queue>

#include "law/atoms.hpp"
#include "support/iteration.hpp"

namespace actuarium {
namespace {

constexpr double share_of_sampling_error = 0.05;
constexpr size_t guide_bins = 4096;

struct Span {
  double left, width;
  std::array<Estimate, 5> nodes;
  double misfit = 0;  // in standard errors
  bool smooth = false;

  bool operator<(const Span& other) const { return misfit < other.misfit; }
};

void judge(Span& span, const Scores& scores, double scenarios, double unit) {
  // Of its range. A larger misfit is a step or a kink.
  constexpr double smooth_misfit = 0.01;
  const auto x = [&](size_t i) { return span.nodes[i].value; };
  const double range = x(4) - x(0), noise = 2 * std::ranges::max(span.nodes, {}, &Estimate::error).error;
  if (!(range > noise && range < inf)) return;
  const double bend = std::max(std::abs((3 * x(0) + 6 * x(2) - x(4)) / 8 - x(1)),
                               std::abs((3 * x(4) + 6 * x(2) - x(0)) / 8 - x(3)));
  // The steps of a lattice can fall on a line by chance.
  const double share = std::max(bend - noise, unit / 2) / range;
  const Level low = scores.level(span.left), high = scores.level(span.left + span.width);
  const double mass = low.upper() ? low.above - high.above : high.below - low.below;
  span.misfit = share * mass / std::sqrt(std::max(low.tail(), high.tail()) / scenarios);
  span.smooth = share < smooth_misfit;
}

// From Newton's forward differences at the quarters.
std::array<double, 5> quartic(const Span& span) {
  std::array<double, 5> d{};
  std::ranges::transform(span.nodes, d.begin(), &Estimate::value);
  for (size_t order = 1; order < d.size(); ++order) {
    for (size_t i = d.size() - 1; i >= order; --i) d[i] -= d[i - 1];
  }
  return {d[0], 4 * (d[1] - d[2] / 2 + d[3] / 3 - d[4] / 4), 16 * (d[2] / 2 - d[3] / 2 + 11 * d[4] / 24),
          64 * (d[3] / 6 - d[4] / 4), 256 * d[4] / 24};
}

}  // namespace

// Beyond this, no probability differs from the normal's by 1e-6 of itself.
bool Scores::normal() const { return df > 1e9; }

Level Scores::level(double score) const {
  if (normal()) return {normal_cdf(score), normal_cdf(-score)};
  const double ratio = square(std::sinh(score)) / df;
  const double tail =
      std::isinf(ratio) ? 0 : beta_tails(df / 2, 0.5, 1 / (1 + ratio), ratio / (1 + ratio)).lower / 2;
  return score < 0 ? Level{tail, 1 - tail} : Level{1 - tail, tail};
}

QuantileTable::QuantileTable(const LawPtr& law, const Scores& scores, double scenarios)
    : law_(as_atoms_if_quick(law)), scores_(scores) {
  // A total's quantile takes up to some milliseconds, and any other some microseconds.
  constexpr size_t first_spans = 16, most_of_total = 1024, most_spans = 65536;
  constexpr double least_spread = 1e-3, bound_share = 0.2;
  const Traits& traits = law_->traits();
  const double high = law_->rough_quantile({0.9, 0.1});
  const double spread = std::fmax(1 - law_->rough_quantile({0.1, 0.9}) / high, high > 0 ? least_spread : 1);
  tolerance_ = bound_share * spread / std::sqrt(scenarios);
  // One run in five has a score beyond the table, which is then put to the law itself.
  for (IterationLimit limit("the range of the scores", 1000); scores.level(end_).above > 0.1 / scenarios;
       limit.count())
    end_ *= 1.05;
  const auto quantile = [&](double score) {
    checkpoint();
    const Level level = scores.level(score);
    const Estimate found = quantile_at(level);
    error_ = std::max(error_,
                      relative_error(Verb::stop_loss, found) * std::sqrt(scenarios * level.tail()) / spread);
    return found;
  };
  std::priority_queue<Span> open;
  const auto add = [&](double left, double width, const Estimate& first, const Estimate& middle,
                       const Estimate& last) {
    const bool flat = first.value == last.value;
    Span span{left,
              width,
              {first, flat ? first : quantile(left + width / 4), middle,
               flat ? first : quantile(left + 3 * width / 4), last}};
    judge(span, scores, scenarios, traits.unit);
    open.push(span);
  };
  const double width = 2 * end_ / first_spans;
  Estimate last = quantile(-end_);
  for (size_t i = 0; i < first_spans; ++i) {
    const double left = static_cast<double>(i) * width - end_;
    const Estimate middle = quantile(left + width / 2), first = std::exchange(last, quantile(left + width));
    add(left, width, first, middle, last);
  }
  while (open.top().misfit > share_of_sampling_error &&
         open.size() < (traits.total ? most_of_total : most_spans)) {
    const Span worst = open.top();
    open.pop();
    add(worst.left, worst.width / 2, worst.nodes[0], worst.nodes[1], worst.nodes[2]);
    add(worst.left + worst.width / 2, worst.width / 2, worst.nodes[2], worst.nodes[3], worst.nodes[4]);
  }
  error_ = std::max(error_, open.top().misfit);

  for (; !open.empty(); open.pop()) {
    const Span& span = open.top();
    if (span.smooth) pieces_.push_back({span.left, 1 / span.width, quartic(span)});
    for (size_t i = 0; i < span.nodes.size() && !span.smooth; ++i) {
      if (i > 0 && span.nodes[i].value == span.nodes[i - 1].value) continue;
      pieces_.push_back({span.left + std::max(static_cast<double>(i) - 0.5, 0.0) * span.width / 4,
                         0,
                         {span.nodes[i].value}});
    }
  }
  std::ranges::sort(pieces_, {}, &Piece::left);
  pieces_.push_back({inf, 0, {}});
  for (std::uint32_t bin = 0, piece = 0; bin <= guide_bins; ++bin) {
    while (pieces_[piece + 1].left <= (2.0 * bin / guide_bins - 1) * end_) ++piece;
    guide_.push_back(piece);
  }
}

// The sampling error grows into the tails. The bound on a quantile's error is several times that error.
Estimate QuantileTable::quantile_at(const Level& level) const {
  constexpr double loosest = 2e-3;
  return law_->quantile_to(std::min(tolerance_ / std::sqrt(level.tail()), loosest), level);
}

void QuantileTable::look_up(std::span<double> values) const {
  const double per_bin = guide_bins / (2 * end_), lower = law_->traits().lower, upper = law_->traits().upper;
  for (double& value : values) {
    const double score = value;
    if (!(std::abs(score) < end_)) {
      value = quantile_at(scores_.level(score)).value;
      continue;
    }
    const Piece* piece = &pieces_[guide_[static_cast<std::uint32_t>((score + end_) * per_bin)]];
    while (piece[1].left <= score) ++piece;
    const auto& [left, per_width, c] = *piece;
    const double t = (score - left) * per_width;
    value = std::min(std::max(c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * c[4]))), lower), upper);
  }
  if (const double unit = law_->traits().unit; unit > 0) {
    for (double& value : values) value = std::floor(value / unit + 0.5) * unit;
  }
}

}  // namespace actuarium
