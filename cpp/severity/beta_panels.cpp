// Each event is sampled on its own panels, from its mean outwards, as wide as its density allows. Widths are
// powers of two and edges their multiples, so the events share them, and a panel that others have split hands
// its polynomial down exactly. The work is a few hundred logs and exponentials an event, and then no question
// depends on the number of events.
//
// Near its exposure a density may jump or have a pole. Panels close in on that until the mass that is left
// is slight, and that mass is then spread evenly.
#include "severity/beta_panels.hpp"

#include <bit>
#include <unordered_map>

#include "severity/simd/beta_samples.hpp"
#include "support/iteration.hpp"
#include "support/numeric.hpp"
#include "support/special.hpp"

namespace actuarium {
namespace {

// Widths are 2^-level. The finest panel is some thousand roundings of a log wide.
constexpr int widest_level = -4, finest_level = 36;
// Panels down to this level are few enough for any number of events. A table of many events stops at the
// second.
constexpr int free_level = 9, crowded_level = 14;
constexpr size_t many_events = 20000;

double width_of(int level) {
  return static_cast<double>(std::uint64_t{1} << static_cast<unsigned>(finest_level - level)) /
         static_cast<double>(std::uint64_t{1} << unsigned{finest_level});
}

static_assert(SampleRule::order == GaussRule::order);

struct HashOfBits {
  size_t operator()(double key) const { return std::bit_cast<std::uint64_t>(key); }
};

// The midpoint of a panel tells its place and its width.
using PanelSums = std::unordered_map<double, DensityPanel, HashOfBits>;

void add_panel(PanelSums& sums, const DensityPanel& part, double weight) {
  const double middle = part.left + part.width / 2;
  auto found = sums.find(middle);
  if (found == sums.end()) found = sums.emplace(middle, DensityPanel{part.left, part.width}).first;
  for (size_t i = 0; i < GaussRule::order; ++i) found->second.density[i] += weight * part.density[i];
  found->second.error += weight * part.error;
}

// Integration divides a mode's size by its order. The modes that are left out are smaller again.
double misfit_of(double width, double last_modes) { return width * last_modes / (4 * GaussRule::order); }

// About the sf of the mixture, and seldom much more.
class RoughTail {
 public:
  explicit RoughTail(std::span<const BetaEvent> events) {
    for (const BetaEvent& event : events) above_[place(event.mean)] += event.weight / 4;
    for (size_t i = above_.size() - 1; i-- > 0;) above_[i] += above_[i + 1];
  }
  [[nodiscard]] double at(double x) const { return above_[place(x) + 1]; }

 private:
  static size_t place(double x) { return static_cast<size_t>(std::ilogb(x)) + most_doublings / 2 + 32; }
  std::vector<double> above_ = std::vector<double>(most_doublings + 64);
};

struct SamplingRules {
  double tolerance, negligible, start;
  double slight_tail = 1e-3;  // a total reads every probability to the absolute error of one this small
  bool crowded = false;
  RoughTail tail;
};

struct BlockSums {
  PanelSums panels;
  BetaPanels ends;
};

class EventSampler {
 public:
  EventSampler(const BetaEvent& event, const SamplingRules& rules, BlockSums& sums)
      : event_(event), rules_(rules), sums_(sums), centre_(std::log(event.mean)) {
    const double n = event.a + event.b, p = event.a / n, q = event.b / n;
    law_ = {event.a, event.b, p / q, log_binomial_term(event.a, event.b, p, q) + std::log(event.a)};
    end_ = centre_ - std::log(p);
  }

  void run() {
    // Sixteen nodes resolve a few deviations.
    const double spread = std::sqrt(event_.b / (event_.a * (event_.a + event_.b + 1)));
    const int level = std::clamp(-std::ilogb(4 * spread), 0, finest_level);
    const double origin = std::floor(centre_ / width_of(level)) * width_of(level);
    walk_down(origin, level);
    walk_up(origin, level);
  }

 private:
  [[nodiscard]] double density(double v) const {
    const double d = v - centre_;
    return std::exp(law_.log_density + law_.a * d + (law_.b - 1) * std::log1p(-law_.odds * std::expm1(d)));
  }

  // Whether it was added. `eased` says that a panel twice as wide might have done.
  bool try_panel(double left, int level, bool& eased) {
    constexpr double gain_of_halving = 1e3;
    DensityPanel panel{left, width_of(level)};
    std::array<double, SampleRule::sums> sums{};
    kernels_.density(law_, left - centre_, panel.width, rule_, panel.density.data(), sums.data());
    const double mass = panel.width * sums[0],
                 misfit = misfit_of(panel.width, std::abs(sums[1]) + std::abs(sums[2]));
    const double rounding = 16 * epsilon * (std::abs(centre_) + 1) / (end_ - left - panel.width / 2);
    const double allowed = (rules_.tolerance + rounding) * mass + rules_.negligible;
    eased = gain_of_halving * misfit < allowed;
    if (misfit > allowed && level < finest_level) return false;
    add_panel(sums_.panels, panel, event_.weight);
    sampled_ += mass;
    outer_ = {panel.density.front(), panel.density.back()};
    return true;
  }

  static int widened(double edge, int level) {
    return level > widest_level && static_cast<std::int64_t>(edge / width_of(level)) % 2 == 0 ? level - 1
                                                                                              : level;
  }

  // Below the mean the log of the density is concave or steeper than a, so its slope bounds the tail.
  void walk_down(double edge, int level) {
    for (IterationLimit limit("the lower tail of an event", 10000); edge > rules_.start; limit.count()) {
      bool eased = false;
      if (!try_panel(edge - width_of(level), level, eased)) {
        ++level;
        continue;
      }
      edge -= width_of(level);
      if (outer_[0] <= rules_.negligible * law_.a &&
          outer_[0] <= rules_.negligible * (law_.a - std::max(law_.b - 1, 0.0) / std::expm1(end_ - edge)))
        return;
      if (eased) level = widened(edge, level);
    }
    const double below = density(edge) / law_.a;
    sampled_ += below;
    sums_.ends.below += event_.weight * below;
    sums_.ends.least_power = std::min(sums_.ends.least_power, law_.a);
    sums_.ends.greatest_power = std::max(sums_.ends.greatest_power, law_.a);
  }

  // The terms of the sf's hypergeometric series (DLMF 8.17.8) fall at least geometrically.
  [[nodiscard]] double mass_above(double v, double height) const {
    const double rest = -std::expm1(v - end_), ratio = rest * std::max((law_.a + law_.b) / (law_.b + 1), 1.0);
    return ratio < 1 ? height * rest / (law_.b * (1 - ratio)) : 1;
  }

  void walk_up(double edge, int level) {
    // In a crowded table, an event that is one of so many above its exposure is light.
    constexpr double peers = 1000;
    const double others = rules_.tail.at(event_.exposure) / event_.weight;
    const double slight = rules_.tolerance * std::min(others, rules_.slight_tail / event_.weight);
    const bool light = rules_.crowded && others > peers;
    for (IterationLimit limit("the upper tail of an event", 10000); edge < end_; limit.count()) {
      bool eased = false;
      if (edge + width_of(level) >= end_) {
        const bool last = level >= (light ? crowded_level : finest_level);
        if (last || (level >= free_level && mass_above(edge, density(edge)) <= slight)) break;
        ++level;
      } else if (try_panel(edge, level, eased)) {
        edge += width_of(level);
        if (outer_[1] <= rules_.negligible * (law_.a + law_.b + 1 / (end_ - edge)) &&
            mass_above(edge, density(edge)) <= rules_.negligible)
          return;
        if (eased) level = widened(edge, level);
      } else {
        ++level;
      }
    }
    DensityPanel panel{edge, width_of(level)};
    // The samples beside a pole have lost digits. What they leave of the mass keeps that error beside it too.
    constexpr double large_rest = 1e-3;
    panel.error = 1 - sampled_ > large_rest
                      ? 1 - sampled_
                      : beta_tails(law_.a, law_.b, std::exp(edge - end_), -std::expm1(edge - end_)).upper;
    panel.density.fill(panel.error / panel.width);
    add_panel(sums_.panels, panel, event_.weight);
  }

  const BetaSampleKernels& kernels_ = beta_sample_kernels();
  SampleRule rule_{gauss.node.data(),
                   {gauss.weight.data(), gauss.last_modes[0].data(), gauss.last_modes[1].data()}};
  const BetaEvent& event_;
  const SamplingRules& rules_;
  BlockSums& sums_;
  LogBeta law_{};
  double centre_, end_, sampled_ = 0;
  std::array<double, 2> outer_{};  // the first and last samples of the latest panel
};

// The polynomial through a panel's samples, at the nodes of one of its halves.
DensityPanel half_of(const DensityPanel& whole, size_t side) {
  constexpr size_t order = GaussRule::order;
  static const auto lagrange = [] {
    std::array<GaussRule::Samples, 2 * order> rows{};
    for (size_t i = 0; i < 2 * order; ++i) {
      const double t = (gauss.node[i % order] + (i < order ? 0 : 1)) / 2;
      rows[i].fill(1);
      for (size_t j = 0; j < order; ++j) {
        for (size_t k = 0; k < order; ++k)
          rows[i][j] *= k == j ? 1 : (t - gauss.node[k]) / (gauss.node[j] - gauss.node[k]);
      }
    }
    return rows;
  }();
  DensityPanel half{
      whole.left + static_cast<double>(side) * whole.width / 2, whole.width / 2, {}, whole.error};
  for (size_t i = 0; i < order; ++i) {
    for (size_t j = 0; j < order; ++j) half.density[i] += lagrange[side * order + i][j] * whole.density[j];
  }
  return half;
}

// `sums` are in the order of their left edges, the wider first. Those inside the panel come next.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the levels
void hand_down(DensityPanel panel, std::span<const DensityPanel*>& sums, std::vector<DensityPanel>& leaves) {
  if (!sums.empty() && sums[0]->left == panel.left && sums[0]->width == panel.width) {
    for (size_t i = 0; i < GaussRule::order; ++i) panel.density[i] += sums[0]->density[i];
    panel.error += sums[0]->error + misfit_of(panel.width, gauss.roughness(sums[0]->density));
    sums = sums.subspan(1);
  }
  if (sums.empty() || sums[0]->left >= panel.left + panel.width) return leaves.push_back(panel);
  for (const size_t side : {0, 1}) hand_down(half_of(panel, side), sums, leaves);
}

}  // namespace

BetaPanels beta_panels(std::span<const BetaEvent> events, double tolerance, double least_tail) {
  // So far below its mean, a density is a power of x to rounding.
  const double widest = width_of(widest_level), least = std::ranges::min(events, {}, &BetaEvent::mean).mean;
  const SamplingRules rules{.tolerance = tolerance,
                            .negligible = tolerance * least_tail,
                            .start = std::floor((std::log(least) - log_beyond_rounding) / widest) * widest,
                            .crowded = events.size() > many_events,
                            .tail = RoughTail(events)};
  // Each block has panels of its own, which are costly to merge.
  constexpr size_t most_blocks = 8, least_block = 512;
  const size_t block = std::max(least_block, events.size() / most_blocks + 1);
  std::vector<BlockSums> blocks((events.size() + block - 1) / block);
  parallel_blocks(events.size(), block, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      EventSampler(events[i], rules, blocks[begin / block]).run();
      if (i % 4096 == 0) checkpoint();
    }
  });
  BetaPanels all = blocks[0].ends;
  for (size_t i = 1; i < blocks.size(); ++i) {
    for (const auto& [middle, panel] : std::exchange(blocks[i].panels, {}))
      add_panel(blocks[0].panels, panel, 1);
    all.below += blocks[i].ends.below;
    all.least_power = std::min(all.least_power, blocks[i].ends.least_power);
    all.greatest_power = std::max(all.greatest_power, blocks[i].ends.greatest_power);
  }
  all.dropped = rules.negligible;
  std::vector<const DensityPanel*> ordered;
  for (const auto& [middle, panel] : blocks[0].panels) ordered.push_back(&panel);
  std::ranges::sort(ordered, {},
                    [](const DensityPanel* panel) { return std::pair(panel->left, -panel->width); });
  std::span rest(ordered);
  for (double left = std::floor(rest[0]->left / widest) * widest; !rest.empty(); left += widest)
    hand_down({left, widest}, rest, all.panels);
  return all;
}

}  // namespace actuarium
