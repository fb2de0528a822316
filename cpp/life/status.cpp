#include "life/status.hpp"

#include <cmath>

namespace actuarium {
namespace {

// Past this hazard, a life's survival is lost in the rounding of another's.
constexpr double forgotten_hazard = 40;

bool is_sampled(const AgedLife& life) { return life.law.curve != nullptr && life.law.curve->sampled; }

double horizon_of(const AgedLife& life) {
  const bool dies_out = is_sampled(life) && life.law.dies_out(life.age);
  return dies_out ? life.law.end_age() - life.age : life.law.horizon(life.age);
}

void follow_life(const AgedLife& life, const char* name, double needed, Reach& reach) {
  try {
    life.law.check(life.age, is_sampled(life) ? 0 : needed);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(name + std::string(error.what()));
  }
  const double known = life.law.end_age() - life.age;
  if (is_sampled(life) && needed > known + age_snap && known < reach.end) {
    reach.end = known;
    reach.unknown = &life;
  }
}

}  // namespace

void Status::hazards(const double* t, double* out, size_t count) const {
  first.law.hazards(first.age, t, out, count);
  if (kind == StatusKind::single) return;
  std::array<double, most_times> others;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  second.law.hazards(second.age, t, others.data(), count);
  life_kernels().pair_hazards(kind, out, others.data(), count);
}

double Status::hazard(double t) const {
  double result = 0;
  hazards(&t, &result, 1);
  return result;
}

Status Status::after(double t) const {
  return {kind, {first.law, first.age + t}, {second.law, second.age + t}};
}

Reach Status::reach(double last_time) const {
  const double own = horizon_of(first), other = kind == StatusKind::single ? own : horizon_of(second);
  double horizon = kind == StatusKind::last ? std::max(own, other) : other;
  if (kind == StatusKind::joint) horizon = std::min(own, other);
  const double end = std::min(horizon, last_time);
  Reach found{horizon, end};
  // A wrong age is the first fault to name, since it spoils the horizon.
  if (kind != StatusKind::single) follow_life(second, "the second life: ", 0, found);
  const auto needed = [&](double dead_by) { return std::max(std::min(end, dead_by), 0.0); };
  follow_life(first, kind == StatusKind::single ? "" : "the first life: ", needed(own), found);
  if (kind != StatusKind::single) follow_life(second, "the second life: ", needed(other), found);
  return found;
}

double Status::next_kink(double t) const {
  const auto next = [t](const AgedLife& life) {
    const double end = life.law.horizon(life.age);
    return end > t + age_snap ? std::min(life.law.next_kink(life.age, t), end) : inf;
  };
  if (kind == StatusKind::single) return first.law.next_kink(first.age, t);
  return std::min(next(first), next(second));
}

double Status::steepness(double from, double to) const {
  const double least = kind == StatusKind::last ? hazard(from) : 0;
  const auto loss = [&](const AgedLife& life, bool always_matters) {
    const double before = life.law.hazard(life.age, from);
    const bool gone = from > life.law.horizon(life.age) - age_snap || before > least + forgotten_hazard;
    return gone && !always_matters ? 0 : life.law.hazard(life.age, to) - before;
  };
  return loss(first, false) + loss(second, kind == StatusKind::reversionary);
}

template <class Force>
double Status::combined(const Force& force) const {
  if (kind == StatusKind::single) return force(first);
  if (kind == StatusKind::reversionary) return force(second);
  return kind == StatusKind::joint ? force(first) + force(second) : std::min(force(first), force(second));
}

double Status::least_hazard(double t, double own) const {
  return kind == StatusKind::reversionary ? second.law.hazard(second.age, t) : own;
}

double Status::lasting_force(double t) const {
  return combined([t](const AgedLife& life) {
    const Mortality& law = life.law;
    if (t > horizon_of(life)) return inf;
    const bool steady = law.curve == nullptr || (law.curve->sampled && !law.closed()) ||
                        life.age + law.shift + t >= law.curve->settled_age;
    return steady ? law.force(life.age + t) : 0;
  });
}

double Status::last_force() const {
  return combined(
      [](const AgedLife& life) { return std::isfinite(horizon_of(life)) ? inf : life.law.last_force(); });
}

double Status::constant_force() const {
  return renews() ? combined([](const AgedLife& life) { return life.law.constant_force(); }) : undefined;
}

bool Status::has_weibull() const {
  return first.law.formula == Formula::weibull || second.law.formula == Formula::weibull;
}

}  // namespace actuarium
