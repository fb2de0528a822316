// Adaptive Gauss-Legendre quadrature of a weighted tail, which hands out its nodes so that one set of them
// can serve many frequencies. Panels break at the law's kinks, and are split until a polynomial fits each.
// The error is the law's own errors over the panels, plus the misfit of any panel that could not be resolved.
// The integrand is scaled so that its largest panel is about 1.
#include "law/quadrature.hpp"

#include <utility>

#include "support/gauss.hpp"
#include "support/iteration.hpp"
#include "support/numeric.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

constexpr size_t nodes = GaussRule::order, samples = nodes + 2;

// A panel narrower than this share of its place has too few doubles for its nodes.
constexpr double narrowest_panel = 64 * epsilon;
// An integrand that needs more panels than this is reported as divergent.
constexpr double most_panels = 1e7;
// The law is asked for this many panels in one call, which stays in the cache.
constexpr size_t panels_per_round = 256;

struct Panel {
  double left, right;  // distances from the origin
};

class Quadrature {
 public:
  Quadrature(const Law& law, const Integrand& integrand, double widest, const NodeSink& sink)
      : law_(law), f_(integrand), widest_(widest), sink_(sink) {}

  QuadratureScale run() {
    if (!(f_.from < f_.to)) return {0, 0};
    seed();
    if (!std::isfinite(log_scale_)) return {log_scale_, 0};
    for (IterationLimit limit("a quadrature", 1000000); !pending_.empty(); limit.count()) {
      checkpoint();
      take_round();
      sample_round();
      settle_round();
    }
    return {log_scale_, error_};
  }

 private:
  [[nodiscard]] Verb log_tail() const { return f_.tail == Verb::sf ? Verb::logsf : Verb::logcdf; }
  [[nodiscard]] double log_weight(double y) const {
    return (f_.power == 0 ? 0 : f_.power * std::log(std::abs(y))) - f_.damping * y;
  }

  // Edges grow geometrically from the start until the integrand has died away.
  void seed() {
    // Edges triple their distance, from three triplings inside the law's own scale.
    constexpr double growth = 3, lead_in = growth * growth * growth;
    // A length this many times another makes it vanish in rounding, and so does a panel e^44 times another.
    constexpr double dwarfs = 1e17, log_faded = 44;
    // Further out, a panel's weights would overflow.
    constexpr double furthest = 1e300;
    const double start = f_.from - f_.origin, end = f_.to - f_.origin;
    const Landmarks& marks = law_.landmarks();
    const double typical =
        std::max(marks.median - std::max(f_.from, law_.traits().lower), marks.far / dwarfs);
    double step =
        std::min({f_.from < marks.median ? typical : marks.far, end - start, 1 / std::abs(f_.damping)});
    step = std::max({step / lead_in, narrowest_panel * std::abs(f_.from), smallest_normal});
    std::vector<double> edges{start};
    const bool endless = f_.damping == 0 && std::isinf(end) && f_.tail == Verb::sf;
    double previous = -inf;
    // Tripling takes a step across the whole range of doubles in 170 groups.
    IterationLimit limit("the search for the end of a tail", 1000);
    for (bool done = false; !done; limit.count()) {
      constexpr size_t group = 8;
      std::array<double, group> y{}, x{}, logs{}, errors{};
      for (size_t i = 0; i < group; ++i, step *= growth) y[i] = std::min({start + step, end, furthest});
      for (size_t i = 0; i < group; ++i) x[i] = (f_.origin + y[i]) * (1 - 2 * snap);
      law_.evaluate(log_tail(), x, logs, errors);
      for (size_t i = 0; i < group && !done; ++i) {
        const double size = logs[i] + log_weight(y[i]) + std::log(y[i] - start);
        log_scale_ = std::max(log_scale_, size);
        edges.push_back(y[i]);
        const bool faded =
            size < log_scale_ - log_faded && size <= previous && (f_.tail == Verb::sf || f_.damping > 0);
        done = y[i] >= std::min(end, furthest) || faded || (f_.tail == Verb::sf && logs[i] == -inf);
        if (endless && !faded && logs[i] > -inf && (done || y[i] > dwarfs * (marks.far + f_.from))) {
          const double decay = (previous - size) / std::log(y[i] / edges[edges.size() - 2]);
          done = add_remainder(y[i], {size, errors[i]}, decay, done);
        }
        previous = size;
      }
    }
    // The integrand may live on the first panel alone, or vanish at the only edge: look well inside it.
    const double inner = start + (edges[1] - start) / 1024;
    log_scale_ = std::max(
        log_scale_, law_.value(log_tail(), f_.origin + inner) + log_weight(inner) + std::log(inner - start));
    const double last = edges.back();
    // A steep cdf may have all its weight just below the last edge: close in on that, until rounding
    // would blur the gap.
    for (double gap = 0x1p-4; gap > 1e-13 && f_.tail == Verb::cdf && f_.power > 0; gap /= 16) {
      const double y = last - (last - start) * gap;
      log_scale_ =
          std::max(log_scale_, law_.value(log_tail(), f_.origin + y) + log_weight(y) + std::log(last - y));
    }
    for (const double kink : marks.kinks) {
      if (kink - f_.origin > start && kink - f_.origin < last) edges.push_back(kink - f_.origin);
    }
    std::ranges::sort(edges);
    for (size_t i = edges.size() - 1; i > 0; --i) {
      if (edges[i - 1] < edges[i]) pending_.push_back({edges[i - 1], edges[i]});
    }
    if ((last - start) / widest_ > most_panels) log_scale_ = inf;
    if (remainder_at_ > 0) {
      const double weight = std::exp(log_remainder_ - log_scale_);
      error_ += weighted(weight, remainder_doubt_);
      sink_({&remainder_at_, 1}, {&weight, 1});
    }
  }

  // Takes the integrand beyond y as a power, which falls there at the rate `decay` in log y. Returns whether
  // it has done so, which unless this is the `last` point it does only if that is the law's own power.
  bool add_remainder(double y, const Estimate& log_size, double decay, bool last) {
    // The rounding of two logs of up to 700. An error in the tail grows on beyond y.
    constexpr double same_power = 1e-12, growth = 4;
    const double stated = law_.traits().tail_index - f_.power - 1;
    const bool settled =
        std::abs(decay - stated) <= same_power * law_.traits().tail_index && std::isfinite(stated);
    if (!last && !(settled && log_size.error <= same_power)) return false;
    remainder_at_ = y;
    log_remainder_ = log_size.value - (settled || decay > 0 ? std::log(settled ? stated : decay) : 0);
    remainder_doubt_ = settled ? growth * log_size.error : decay > 0 ? 1 : inf;
    return true;
  }

  void take_round() {
    round_.clear();
    while (!pending_.empty() && round_.size() < panels_per_round) {
      Panel& next = pending_.back();
      const double pieces = std::ceil((next.right - next.left) / widest_);
      if (pieces > 1) {
        const double cut = next.left + (next.right - next.left) / pieces;
        round_.push_back({std::exchange(next.left, cut), cut});
      } else {
        round_.push_back(next);
        pending_.pop_back();
      }
    }
  }

  // The two last samples of a panel lie just inside its edges.
  void sample_round() {
    const size_t count = round_.size() * samples;
    y_.resize(count);
    x_.resize(count);
    values_.resize(count);
    errors_.assign(count, 0);
    for (size_t p = 0; p < round_.size(); ++p) {
      const auto [left, right] = round_[p];
      double* y = &y_[p * samples];
      for (size_t i = 0; i < nodes; ++i) y[i] = left + (right - left) * gauss.node[i];
      y[nodes] = left;
      y[nodes + 1] = std::max(left, right - 2 * snap * std::abs(right + f_.origin));
    }
    for (size_t i = 0; i < count; ++i) x_[i] = f_.origin + y_[i];
    // On a moderate scale, the tail does not underflow where it matters, and needs no logs.
    constexpr double log_moderate_scale = 500;
    const bool plain = f_.power == 0 && f_.damping >= 0 && std::abs(log_scale_) < log_moderate_scale;
    law_.evaluate(plain ? f_.tail : log_tail(), x_, values_, errors_);
    const bool inexact = std::ranges::any_of(errors_, [](double error) { return error > 0; });
    if (plain) {
      spectral_kernels().scale_by_exp(values_.data(), y_.data(), -f_.damping, -log_scale_, count);
      if (inexact)
        spectral_kernels().scale_by_exp(errors_.data(), y_.data(), -f_.damping, -log_scale_, count);
      return;
    }
    for (size_t i = 0; i < count; ++i) x_[i] = values_[i] + log_weight(y_[i]) - log_scale_;
    std::ranges::fill(values_, 1.0);
    spectral_kernels().scale_by_exp(values_.data(), x_.data(), 1, 0, count);
    for (size_t i = 0; i < count && inexact; ++i) errors_[i] = weighted(values_[i], errors_[i]);
  }

  // A panel is resolved when its polynomial meets the samples at both edges; Gauss's error is about the
  // square of that mismatch. The edges also give away a drop that the nodes miss.
  void settle_round() {
    // The share of a panel's range whose square is below rounding, and the area that is.
    constexpr double resolved_share = 1e-9, negligible_area = 1e-16;
    // Extrapolating to both edges magnifies the samples' errors by about this. They carry a few ulp each, and
    // more where the exponent of the weight is large.
    constexpr double magnification = 16, sample_rounding = 4 * epsilon;
    size_t kept = 0;
    for (size_t p = 0; p < round_.size(); ++p) {
      const auto [left, right] = round_[p];
      const double* value = &values_[p * samples];
      double at_left = -value[nodes], at_right = -value[nodes + 1];
      for (size_t i = 0; i < nodes; ++i) {
        at_left += gauss.to_edge[i] * value[i];
        at_right += gauss.to_edge[nodes - 1 - i] * value[i];
      }
      const double width = right - left, mismatch = std::abs(at_left) + std::abs(at_right);
      const auto [low, high] = std::minmax_element(value, value + samples);
      const double given = *std::max_element(&errors_[p * samples], &errors_[p * samples] + samples);
      const double rounding = magnification * sample_rounding *
                              (1 + std::abs(f_.damping * right) + std::abs(log_scale_) / 8) * *high;
      const bool rough = mismatch > resolved_share * (*high - *low) + rounding + magnification * given &&
                         mismatch * width > negligible_area;
      if (rough && splits_ < f_.most_splits && width > narrowest_panel * std::abs(right + f_.origin)) {
        // A misfit mostly at the start is a pole of the density, which a cut nearer to it isolates sooner.
        const bool at_start = left == f_.from - f_.origin && std::abs(at_left) > 4 * std::abs(at_right);
        const double cut = left + width / (at_start ? 4 : 2);
        pending_.push_back({cut, right});
        pending_.push_back({left, cut});
        ++splits_;
        continue;
      }
      error_ += width * (given + (rough ? mismatch : 0));
      for (size_t i = 0; i < nodes; ++i, ++kept) {
        y_[kept] = y_[p * samples + i];
        values_[kept] = value[i] * width * gauss.weight[i];
      }
    }
    sink_({y_.data(), kept}, {values_.data(), kept});
  }

  const Law& law_;
  Integrand f_;
  double widest_;
  const NodeSink& sink_;
  double log_scale_ = -inf, error_ = 0, remainder_at_ = 0, log_remainder_ = 0, remainder_doubt_ = 0;
  size_t splits_ = 0;
  std::vector<Panel> pending_, round_;
  std::vector<double> x_, y_, values_, errors_;
};

}  // namespace

QuadratureScale for_each_node(const Law& law, const Integrand& integrand, double widest,
                              const NodeSink& sink) {
  return Quadrature(law, integrand, widest, sink).run();
}

Estimate integrate(const Law& law, const Integrand& integrand) {
  Accumulator sum;
  const auto [log_scale, error] = for_each_node(law, integrand, inf, [&](auto /*y*/, auto weights) {
    for (const double weight : weights) sum.add(weight);
  });
  const double scale = std::exp(log_scale);
  return {std::isinf(scale) ? scale : sum.value() * scale,
          std::isinf(scale) && std::isfinite(error) ? 0 : weighted(error, scale)};
}

}  // namespace actuarium
