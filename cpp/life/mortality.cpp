#include "life/mortality.hpp"

#include <algorithm>
#include <cmath>

#include "support/iteration.hpp"

namespace actuarium {
namespace {

FormulaView view_of(const Mortality& law) {
  return {law.formula, {&law.a, false}, {&law.b, false}, {&law.c, false}, {&law.d, false}};
}

void scale(double* values, size_t count, double multiple) {
  for (size_t i = 0; i < count && multiple != 1; ++i) values[i] *= multiple;
}

}  // namespace

void Mortality::hazards(double x, const double* t, double* out, size_t count) const {
  const double age = x + shift;
  if (curve != nullptr) {
    curve->hazards({&age, false}, t, out, count);
  } else {
    life_kernels().formula_hazards(view_of(*this), {&age, false}, t, out, count);
  }
  scale(out, count, multiple);
}

void Mortality::forces(double x, const double* t, double* out, size_t count) const {
  for (size_t i = 0; i < count; ++i) out[i] = x + shift + t[i];
  if (curve != nullptr) {
    curve->forces(out, out, count);
  } else {
    life_kernels().formula_forces(view_of(*this), out, out, count);
  }
  scale(out, count, multiple);
}

double Mortality::hazard(double x, double t) const {
  double result = 0;
  hazards(x, &t, &result, 1);
  return result;
}

double Mortality::force(double x) const {
  const double now = 0;
  double result = 0;
  forces(x, &now, &result, 1);
  return result;
}

LocalForce Mortality::local(double x) const {
  using Form = LocalForce::Shape;
  const double age = x + shift;
  LocalForce found{Form::exponential, a, b == 0 ? 0 : multiple * b * std::exp(c * age), c};
  if (curve != nullptr) {
    found = curve->local(age);
  } else if (formula == Formula::de_moivre) {
    found = LocalForce::before_pole(1, a - age, inf, a - age < 1 ? a - 1 - age : inf);
  } else if (formula == Formula::perks) {
    const double falling = std::exp(-c * age);
    found = {Form::logistic, a, multiple * (b - a * d) / (falling + d), c};
    found.share = d / (falling + d);
  } else if (formula == Formula::weibull) {
    // At age 0 the power has no series, so a first instant takes its mean.
    constexpr double instant = 1e-12;
    found = age < instant / 2
                ? LocalForce{Form::exponential, a * std::pow(instant, b) / (b + 1), 0, 0, instant}
                : LocalForce{Form::power, a * std::pow(age, b), b, 1 / age};
  }
  found.a *= multiple;
  return found;
}

// Newton's method on the log of the hazard, inside a bracket.
double Mortality::time_to(double x, double target, double latest) const {
  double low = 0, high = latest, t = std::min({high / 2, 30.0, target / force(x)});
  IterationLimit limit("the search for a time of death", 2 * most_doublings);
  for (int i = 0;; ++i, limit.count()) {
    if (!(t > low && t < high)) t = std::isinf(high) ? 2 * low + 1 : low + (high - low) / 2;
    if (t <= low || t >= high) return high;
    const double reached = hazard(x, t), step = std::log(target / reached) * reached / force(x + t);
    (reached < target ? low : high) = t;
    if (std::abs(step) < 4 * epsilon * t) return t + step;
    t = i < 12 || i % 2 == 0 ? t + step : low;
  }
}

// A negative constant in Makeham's or Perks's law holds only from the age at which the force is positive.
double Mortality::formula_start() const {
  if (formula != Formula::makeham && formula != Formula::perks) return std::max(-shift, 0.0);
  return a < 0 && c > 0 ? std::max(std::log(-a / b) / c - shift, 0.0) : 0;
}

double Mortality::horizon(double x) const {
  return curve != nullptr ? curve->limit(x + shift) - (x + shift) : end_age() - x;
}

double Mortality::next_kink(double x, double t) const {
  return curve != nullptr ? curve->next_kink(x + shift + t) - (x + shift) : inf;
}

double Mortality::constant_force() const {
  if (curve != nullptr || formula == Formula::de_moivre) return undefined;
  if (formula == Formula::weibull) return b == 0 ? multiple * a : undefined;
  if (formula == Formula::perks) return b == a * d ? multiple * a : undefined;
  return b == 0 || c == 0 ? multiple * (a + b) : undefined;
}

double Mortality::last_force() const {
  if (const double constant = constant_force(); !std::isnan(constant)) return constant;
  if (curve != nullptr) return multiple * curve->last_force;
  if (formula == Formula::de_moivre) return inf;
  if (formula == Formula::weibull) return b > 0 ? inf : 0;
  if (formula == Formula::perks) return d > 0 ? multiple * b / d : inf;
  return c > 0 ? inf : multiple * a;
}

bool Mortality::dies_out(double x) const {
  return curve->sampled && !closed() && x < end_age() && hazard(x, end_age() - x) > 600;
}

void Mortality::check(double x, double t) const {
  const double end = end_age();
  if (x < first_age() - age_snap) {
    throw std::invalid_argument("age " + shown(x) + " is below the first age, " + shown(first_age()));
  }
  if (closed() && x > end - age_snap)
    throw std::invalid_argument("nobody lives to age " + shown(x) + "; the limiting age is " + shown(end));
  if (x + t <= end + age_snap || std::isfinite(horizon(x))) return;
  if (!dies_out(x)) refuse_past_end(x + t);
}

void Mortality::refuse_past_end(double age) const {
  const std::string asked = std::isinf(age) ? "the whole of life reaches"
                                            : "age " + shown(age) + (age > end_age() ? " is" : " looks");
  throw std::invalid_argument(asked + " past the end at " + shown(end_age()) + " (" +
                              std::string(curve->advice) + ")");
}

MortalityBatch::MortalityBatch(Formula formula, CurveSet curves, std::array<Array, 6> arrays)
    : formula_(formula), curves_(std::move(curves)), arrays_(std::move(arrays)) {
  for (const Array& array : arrays_) shape_ = broadcast(shape_, array.shape);
  single_ = element_count(shape_) == 1;  // NOLINT(cppcoreguidelines-prefer-member-initializer)
}

std::pair<size_t, std::span<const YearTable* const>> MortalityBatch::tables_in_use() const {
  const size_t count = element_count(arrays_[0].shape);
  const auto all = curves_.tables->all();
  // A long batch is likely to use them all.
  if (count > 16 * all.size()) return {0, all};
  const auto [low, high] = std::ranges::minmax(std::span(arrays_[0].data, count));
  return {static_cast<size_t>(low),
          all.subspan(static_cast<size_t>(low), static_cast<size_t>(high - low) + 1)};
}

Mortality MortalityBatch::at(size_t index, const Shape& whole) const {
  const auto value = [&](size_t which) {
    return single_ ? *arrays_[which].data : arrays_[which].value(index, whole);
  };
  return {curves_.at(value(0)), formula_, value(0), value(1), value(2), value(3), value(4), value(5)};
}

MortalityBlock::MortalityBlock(const MortalityBatch& laws, size_t begin, size_t end, const Shape& whole)
    : batch_(laws),
      count_(end - begin),
      a(laws.arrays_[0].lanes(begin, end, whole, scratch_[0])),
      b(laws.arrays_[1].lanes(begin, end, whole, scratch_[1])),
      c(laws.arrays_[2].lanes(begin, end, whole, scratch_[2])),
      d(laws.arrays_[3].lanes(begin, end, whole, scratch_[3])),
      multiple(laws.arrays_[4].lanes(begin, end, whole, scratch_[4])),
      shift(laws.arrays_[5].lanes(begin, end, whole, scratch_[5])) {}

void MortalityBlock::evaluate(const double* x, const double* t, double* out) const {
  std::vector<double> ages(count_);
  for (size_t i = 0; i < count_; ++i) ages[i] = x[i] + shift[i];
  if (batch_.curves_.empty()) {
    const FormulaView view{batch_.formula_, a, b, c, d};
    if (t == nullptr) life_kernels().formula_forces(view, ages.data(), out, count_);
    if (t != nullptr) life_kernels().formula_hazards(view, {ages.data(), true}, t, out, count_);
  } else if (batch_.is_tables() && a.varies) {
    batch_.curves_.tables->evaluate(a.values, ages.data(), t, out, count_);
  } else {
    for (size_t i = 0, run = a.varies ? 1 : count_; i < count_; i += run) {
      const Curve& curve = *batch_.curves_.at(a[i]);
      if (t == nullptr) curve.forces(&ages[i], out + i, run);
      if (t != nullptr) curve.hazards({&ages[i], true}, t + i, out + i, run);
    }
  }
  for (size_t i = 0; i < count_; ++i) out[i] *= multiple[i];
}

}  // namespace actuarium
