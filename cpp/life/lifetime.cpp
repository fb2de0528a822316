#include "life/lifetime.hpp"

#include "frequency/families.hpp"
#include "law/atoms.hpp"
#include "life/values.hpp"
#include "severity/families.hpp"
#include "support/iteration.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

double from_hazard(Verb verb, double hazard) {
  return from_tails(verb, {-std::expm1(-hazard), std::exp(-hazard), log_complement(-hazard), -hazard});
}

class Lifetime final : public PointwiseLaw {
 public:
  Lifetime(const Mortality& law, double x) : law_(law), x_(x) {
    const double last = law.horizon(x);
    // Under some fractional-age assumptions, all who reach a table's last year die at its start.
    traits_ = continuous_traits({.upper = last,
                                 .log_atoms = std::isfinite(last) ? -law.hazard(x, last) : -inf,
                                 .mgf_limit = std::isfinite(last) ? inf : law.last_force()});
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    return order == 1 ? Cumulants({years_lived(0, inf)}) : Law::cumulants(order);
  }

  [[nodiscard]] Estimate quantile(const Level& level) const override {
    const double target = level.hazard();
    if (target == 0 || target >= -traits_.log_atoms) return {target == 0 ? 0 : traits_.upper};
    return {law_.time_to(x_, target, traits_.upper)};
  }

 private:
  [[nodiscard]] double years_lived(double from, double term) const {
    return present_value(Status::of(law_, x_), {Benefit::annuity_due, {}, term, inf, from});
  }

  [[nodiscard]] Estimate at(Verb verb, double t) const override {
    if (verb == Verb::stop_loss) return {years_lived(t, inf)};
    if (verb == Verb::limited_mean) return {years_lived(0, t)};
    const double hazard = law_.hazard(x_, t);
    // Past its samples, a user's function leaves a survival that underflows.
    const double doubt =
        is_log(verb) && verb != Verb::logcdf && !law_.closed() && x_ + t > law_.end_age() ? inf : 0;
    if (plain(verb) == Verb::cdf || plain(verb) == Verb::sf) return {from_hazard(verb, hazard), doubt};
    const bool last = snapped_up(t) >= traits_.upper;
    double log = last ? traits_.log_atoms : -inf;
    if (plain(verb) == Verb::pdf) log = last || hazard == inf ? -inf : std::log(law_.force(x_ + t)) - hazard;
    return {is_log(verb) ? log : std::exp(log), doubt};
  }

  [[nodiscard]] std::vector<double> kinks() const override {
    std::vector<double> times{0, traits_.upper};
    const double end = std::min(traits_.upper, law_.end_age() - x_);
    IterationLimit limit("the list of a table's ages", 10000000);
    for (double t = law_.next_kink(x_, 0); t < end; t = law_.next_kink(x_, t), limit.count())
      times.push_back(t);
    return times;
  }

  Mortality law_;
  double x_;
};

class Curtate final : public PointwiseLaw {
 public:
  Curtate(const Mortality& law, double x) : law_(law), x_(x), whole_(law, x) {
    const double last = std::floor(whole_.traits().upper + age_snap);
    traits_ = discrete_traits({.lower = 0,
                               .upper = std::isinf(last) || law.hazard(x, last) < inf ? last : last - 1,
                               .first_positive = 1,
                               .log_zero = log_complement(-law.hazard(x, 1)),
                               .unit = 1,
                               .declared_lattice = false,
                               .mgf_limit = whole_.traits().mgf_limit});
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    return order == 1 ? Cumulants({years_completed(0, inf)}) : atoms().cumulants(order);
  }
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    return std::floor(whole_.quantile(level).value);
  }
  [[nodiscard]] double draw(Random& random) const override {
    return std::min(std::floor(whole_.draw(random) + age_snap), traits_.upper);
  }
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    return atoms().log_transform(contour);
  }

 private:
  [[nodiscard]] double years_completed(double from, double term) const {
    return present_value(Status::of(law_, x_), {Benefit::annuity_in_arrears, {}, term, 1, from});
  }

  [[nodiscard]] Estimate at(Verb verb, double y) const override {
    const double k = cell_of(y, 1), hazard = law_.hazard(x_, k + 1);
    if (verb == Verb::stop_loss) return {years_completed(k + 1, inf) + (k + 1 - y) * std::exp(-hazard)};
    if (verb == Verb::limited_mean) return {years_completed(0, k) + (y - k) * std::exp(-hazard)};
    if (plain(verb) != Verb::pmf) return {from_hazard(verb, hazard)};
    const double log =
        y > snapped_up(k) ? -inf : log_complement(-law_.hazard(x_ + k, 1)) - law_.hazard(x_, k);
    return {is_log(verb) ? log : std::exp(log)};
  }

  [[nodiscard]] const Atoms& atoms() const {
    return *atoms_.get([&] {
      const double last = rough_quantile(Level::from_above(1e-300)) + 1;
      if (last > 1e7) throw std::invalid_argument("this curtate lifetime has more than 1e7 values");
      Table table{0, std::vector<double>(static_cast<size_t>(last) + 1)};
      for (size_t k = 0; k < table.mass.size(); ++k) table.mass[k] = value(Verb::pmf, static_cast<double>(k));
      return make_lattice(table, 1, true, Untruncated::of(traits_));
    });
  }

  Mortality law_;
  double x_;
  Lifetime whole_;
  Lazy<std::shared_ptr<const Atoms>> atoms_;
};

}  // namespace

LawPtr make_lifetime(const Mortality& law, double x, bool curtate) {
  law.check(x, inf);
  if (law.hazard(x, inf) < inf) throw std::invalid_argument("under this force some lives never end");
  if (const double force = law.constant_force(); !std::isnan(force)) {
    return curtate ? make_negative_binomial(1 / std::expm1(force), 1) : make_exponential(force);
  }
  if (law.horizon(x) < age_snap) return make_constant(0);
  if (curtate) return std::make_shared<Curtate>(law, x);
  return std::make_shared<Lifetime>(law, x);
}

}  // namespace actuarium
