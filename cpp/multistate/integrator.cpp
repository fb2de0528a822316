// Each life takes its own steps: by Taylor's series while its forces are mild or a transient is fresh,
// and by Radau collocation once the fast part has settled. A step never crosses a jump of a force.
#include "multistate/integrator.hpp"

#include <cmath>
#include <utility>

#include "multistate/series.hpp"

namespace actuarium {
namespace {

using Lanes = std::array<double, side_by_side>;

// In units of the time that a life stays in its quickest state.
constexpr double longest_taylor_step = 4, shortest_radau_step = 60;
constexpr int settling_steps = 10;
constexpr size_t most_steps = 2'000'000;

struct Lane {
  bool busy = false, at_kink = false;
  size_t index = 0, next_stop = 0, steps = 0;
  Life life;
  std::vector<Mortality> laws;
  double time = 0, step = 0, end = 0, radau_step = inf, next_revision = inf;
  bool ends_at_kink = false;
  int settling = 0;
};

class Convoy {
 public:
  Convoy(const Process& process, const LinearSystem& system, const Shape& lives, const Journey& journey)
      : process_(process),
        system_(system),
        lives_(lives),
        journey_(journey),
        count_(process.transitions.size()),
        coefficients_(system.targets.size() * side_by_side),
        series_((count_ + 1) * series_terms * side_by_side),
        infinite_((count_ + 1) * side_by_side),
        state_(system.rows * system.size * side_by_side),
        scratch_(scratch_size(system.size, system.rows, system.flows.size(), false)),
        lengths_(count_ + 1),
        local_(count_),
        exits_(process.states),
        closers_(process.states),
        arrived_(system.rows * system.size) {}

  void run(size_t begin, size_t end) {
    for (size_t round = 1;; ++round) {
      Lanes shares{}, stiff{}, errors{};
      for (size_t force = 0; force <= count_; ++force)
        std::fill_n(&series_[force * series_terms * side_by_side],
                    std::exchange(lengths_[force], 1) * side_by_side, 0.0);
      if (std::exchange(any_infinite_, false)) std::ranges::fill(infinite_, 0.0);
      bool busy = false;
      for (size_t k = 0; k < side_by_side; ++k) {
        Lane& lane = lanes_[k];
        for (report(k); !lane.busy && begin < end; report(k)) {
          lane.index = begin++;
          for_item(lane.index, lives_, [&] { board(k); });
        }
        if (lane.busy) for_item(lane.index, lives_, [&] { plan(k, shares[k], stiff[k]); });
        busy = busy || lane.busy;
      }
      if (!busy) return;
      advance(shares, stiff, errors);
      for (size_t k = 0; k < side_by_side; ++k) {
        if (lanes_[k].busy) conclude(lanes_[k], shares[k], stiff[k] > 0, errors[k]);
      }
      if (round % 16 == 0 || system_.size > 16) checkpoint();
    }
  }

 private:
  void board(size_t k) {
    Lane& lane = lanes_[k];
    lane.life.stops.clear();
    lane.life.state.assign(arrived_.size(), 0);
    lane.life.coefficients.resize(system_.targets.size());
    journey_.begin(lane.index, lane.life);
    lane.laws.clear();
    for (size_t i = 0; i < count_; ++i)
      lane.laws.push_back(
          process_.checked_force(i, lane.index, lives_, lane.life.age, lane.life.stops.back().first));
    for (size_t i = 0; i < arrived_.size(); ++i) state_[i * side_by_side + k] = lane.life.state[i];
    lane.time = 0;
    take_coefficients(k);
    lane.busy = true;
    lane.at_kink = false;
    lane.next_stop = lane.steps = 0;
    lane.radau_step = inf;
    lane.settling = settling_steps;
  }

  void take_coefficients(size_t k) {
    Lane& lane = lanes_[k];
    lane.next_revision = journey_.revise ? journey_.revise(lane.index, lane.time, lane.life) : inf;
    for (size_t i = 0; i < system_.targets.size(); ++i)
      coefficients_[i * side_by_side + k] = lane.life.coefficients[i];
  }

  // A stop within rounding of a kink comes before whatever happens there.
  void report(size_t k) {
    Lane& lane = lanes_[k];
    while (lane.busy && lane.life.stops[lane.next_stop].first - lane.time <= (lane.at_kink ? age_snap : 0)) {
      for (size_t i = 0; i < arrived_.size(); ++i) arrived_[i] = state_[i * side_by_side + k];
      journey_.arrive(lane.life.stops[lane.next_stop].second, arrived_);
      lane.busy = ++lane.next_stop < lane.life.stops.size();
    }
  }

  void plan(size_t k, double& share, double& stiff) {
    Lane& lane = lanes_[k];
    const double age = lane.life.age + lane.time;
    if (lane.time > lane.next_revision - age_snap / 2) take_coefficients(k);
    double kink = inf, reach = lane.settling > 0 ? inf : lane.radau_step;
    bool closing = false;
    for (size_t i = 0; i < count_; ++i) {
      local_[i] = lane.laws[i].local(age);
      kink = std::min(kink, local_[i].kink);
      reach = std::min(reach, series_reach(local_[i]));
      closing = closing || local_[i].closing < inf;
    }
    if (closing) close_states(k, age);
    const double stop = std::min(lane.life.stops[lane.next_stop].first, lane.next_revision);
    lane.step = std::min({kink, reach, stop - lane.time});
    lane.end = lane.step == stop - lane.time ? stop : lane.time + lane.step;
    lane.ends_at_kink = lane.step == kink;

    std::ranges::fill(exits_, lane.life.drift * lane.step);
    for (size_t i = 0; i < count_; ++i) {
      const auto [top, length] =
          write_series(local_[i], lane.step, &series_[i * series_terms * side_by_side + k]);
      if (!(top < 1e200))
        throw std::invalid_argument("the force of " + process_.transitions[i].name + " is infinite at age " +
                                    shown(age));
      exits_[process_.transitions[i].from] += top;
      lengths_[i] = std::max(lengths_[i], length);
    }
    series_[count_ * series_terms * side_by_side + k] = lane.step;
    const double stays = std::ranges::max(exits_);
    if (stays < shortest_radau_step && lane.step == lane.radau_step) lane.radau_step = inf;
    stiff = stays >= shortest_radau_step && lane.settling == 0 ? 1 : 0;
    share = stiff > 0 ? 0 : std::min(longest_taylor_step / stays, 1.0);
    if (++lane.steps > most_steps + lane.life.stops.size())
      throw std::invalid_argument("the forces change too quickly near age " + shown(age));
  }

  // Of a state's infinite forces, that which closed first acts.
  void close_states(size_t k, double age) {
    const std::vector<Transition>& transitions = process_.transitions;
    std::ranges::fill(closers_, count_);
    for (size_t i = 0; i < count_; ++i) {
      size_t& closer = closers_[transitions[i].from];
      if (local_[i].closing < (closer == count_ ? inf : local_[closer].closing)) closer = i;
    }
    for (size_t i = 0; i < count_; ++i) {
      const size_t closer = closers_[transitions[i].from];
      if (closer != i && closer != count_ && local_[i].closing < local_[closer].closing + 1 - 1e-9) {
        throw std::invalid_argument(transitions[closer].name + " and " + transitions[i].name +
                                    " both close in the year from age " + shown(age + local_[i].closing) +
                                    ", so their split is undefined");
      }
      if (closer != i || local_[i].shape != LocalForce::Shape::infinite) continue;
      infinite_[i * side_by_side + k] = 1;
      any_infinite_ = true;
      size_t next = i;
      for (size_t hops = 0; next != count_ && local_[next].shape == LocalForce::Shape::infinite;
           next = closers_[transitions[next].to]) {
        if (++hops > count_)
          throw std::invalid_argument(transitions[i].name + " is in a cycle of infinite forces at age " +
                                      shown(age));
      }
    }
  }

  void advance(Lanes& shares, const Lanes& stiff, Lanes& errors) {
    const bool any_stiff = std::ranges::max(stiff) > 0;
    if (any_stiff)
      scratch_.resize(
          std::max(scratch_.size(), scratch_size(system_.size, system_.rows, system_.flows.size(), true)));
    const Step step{system_.size,         system_.rows,
                    count_ + 1,           system_.flows.size(),
                    system_.flows.data(), system_.targets.data(),
                    coefficients_.data(), series_.data(),
                    lengths_.data(),      any_infinite_ ? infinite_.data() : nullptr,
                    state_.data(),        scratch_.data()};
    if (any_infinite_) step_kernels().flush(step);
    if (any_stiff) {
      static const RadauRule fine = radau_rule(most_stages), coarse = radau_rule(most_stages - 1);
      step_kernels().radau(step, fine, coarse, stiff.data(), errors.data());
    }
    step_kernels().taylor(step, shares.data());
  }

  static void conclude(Lane& lane, double share, bool stiff, double error) {
    if (stiff) {
      lane.radau_step = lane.step * std::clamp(0.8 * std::pow(error, -1.0 / 8), 0.1, 4.0);
      share = error <= 1 ? 1 : 0;
    }
    lane.time = share == 1 ? lane.end : lane.time + share * lane.step;
    lane.at_kink = share == 1 && lane.ends_at_kink;
    lane.settling = lane.at_kink ? settling_steps : std::max(lane.settling - (share < 1 ? 1 : 0), 0);
    if (lane.at_kink) lane.radau_step = inf;
  }

  const Process& process_;
  const LinearSystem& system_;
  const Shape& lives_;
  const Journey& journey_;
  size_t count_;
  std::array<Lane, side_by_side> lanes_;
  std::vector<double> coefficients_, series_, infinite_, state_, scratch_;
  std::vector<size_t> lengths_;
  std::vector<LocalForce> local_;
  std::vector<double> exits_;
  std::vector<size_t> closers_;
  std::vector<double> arrived_;
  bool any_infinite_ = false;
};

}  // namespace

void follow(const Process& process, const LinearSystem& system, const Shape& lives, const Journey& journey) {
  const size_t count = element_count(lives),
               share = std::clamp<size_t>(count / 64 / side_by_side, 1, 64) * side_by_side;
  parallel_blocks(count, share,
                  [&](size_t begin, size_t end) { Convoy(process, system, lives, journey).run(begin, end); });
}

}  // namespace actuarium
