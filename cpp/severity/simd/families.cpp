// Runs each family's vector formulas over arrays, and extends them from its support to the whole line.
#include "severity/simd/families.hpp"

#include "severity/families/list.hpp"
#include "severity/simd/weighted_sum.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// A verb inside the support: the family's own formula, or else that from its log density or its tails.
template <Verb Asked, class F>
ACTUARIUM_INLINE Vec inside_support(const F& law, Vec x) {
  if constexpr (Asked == Verb::pdf) {
    if constexpr (requires { law.pdf(x); })
      return law.pdf(x);
    else
      return exp(law.logpdf(x));
  } else if constexpr (Asked == Verb::logpdf) {
    return law.logpdf(x);
  } else if constexpr (Asked == Verb::cdf) {
    if constexpr (requires { law.cdf(x); })
      return law.cdf(x);
    else if constexpr (HasTail<F>)
      return law.tail(x).cdf();
    else
      return -expm1(-law.hazard(x));
  } else if constexpr (Asked == Verb::sf) {
    if constexpr (requires { law.sf(x); })
      return law.sf(x);
    else if constexpr (HasTail<F>)
      return law.tail(x).sf();
    else
      return exp(-law.hazard(x));
  } else if constexpr (Asked == Verb::logcdf) {
    if constexpr (requires { law.logcdf(x); })
      return law.logcdf(x);
    else if constexpr (HasTail<F>)
      return law.tail(x).logcdf();
    else
      return logcdf_from_hazard(law.hazard(x));
  } else {
    static_assert(Asked == Verb::logsf);
    if constexpr (requires { law.logsf(x); })
      return law.logsf(x);
    else if constexpr (HasTail<F>)
      return law.tail(x).logsf();
    else
      return -law.hazard(x);
  }
}

// E(X; X > x) - x sf(x)
template <class F>
ACTUARIUM_INLINE Vec stop_loss_of(const F& law, Vec x) {
  if constexpr (requires { law.stop_loss(x); }) {
    return law.stop_loss(x);
  } else {
    const Vec log_mean = law.log_moment(1), log_share = law.size_biased_tail(x).logsf();
    const Vec smaller = log_quotient(x, law.unit()) + inside_support<Verb::logsf>(law, x);
    const Vec value = difference_or_nan(law.unit(), log_mean + log_share, smaller, abs(log_mean) - log_share);
    return where(log_mean == inf, inf, value);
  }
}

// E(X; X <= x) + x sf(x). Without a mean there is no size-biased law.
template <class F>
ACTUARIUM_INLINE Vec limited_mean_of(const F& law, Vec x) {
  if constexpr (requires { law.limited_mean(x); }) {
    return law.limited_mean(x);
  } else {
    const Vec log_mean = law.log_moment(1), log_part = log_mean + law.size_biased_tail(x).logcdf();
    const Vec value = x * (exp(log_part - log_quotient(x, law.unit())) + inside_support<Verb::sf>(law, x));
    return where(log_mean == inf, undefined, value);
  }
}

template <Verb Asked, class F>
ACTUARIUM_INLINE Vec on_whole_line(const F& law, Vec x) {
  const Vec lower = law.lower(), inside = min(max(x, lower), min(law.upper(), Vec(largest)));
  [[maybe_unused]] Mask above = x > inside;
  if constexpr (HasTopMass<F>) above = x >= law.upper() * (1 - snap);
  if constexpr (Asked == Verb::stop_loss) {
    return where(x > inside, 0.0, stop_loss_of(law, inside) + (inside - x));
  } else if constexpr (Asked == Verb::limited_mean) {
    return where(x <= lower, x, where(x == inf, undefined, limited_mean_of(law, inside)));
  } else if constexpr (plain(Asked) == Verb::pmf) {
    const Vec mass = where(above & (x <= law.upper() * (1 + snap)), law.top_mass(), 0.0);
    return is_log(Asked) ? log(mass) : mass;
  } else if constexpr (plain(Asked) == Verb::pdf) {
    constexpr double elsewhere = nothing(Asked);
    return where(x == inside, inside_support<Asked>(law, inside), elsewhere);
  } else {
    constexpr double past_end = plain(Asked) == Verb::cdf ? certainty(Asked) : nothing(Asked);
    return where(above, past_end, inside_support<Asked>(law, inside));
  }
}

template <template <class> class Formulas, Verb Asked>
ACTUARIUM_FLATTEN void sweep_family(const Parameter* parameters, const double* x, double* out, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const auto law = with_parameters<Formulas>([&](size_t k) { return load(parameters[k], i, count); });
    store(out + i, on_whole_line<Asked>(law, load(x + i, count - i)), count - i);
  }
}

template <Verb Asked>
void no_atoms(const Parameter* /*parameters*/, const double* /*x*/, double* out, size_t count) {
  constexpr double mass = nothing(Asked);
  for (size_t i = 0; i < count; ++i) out[i] = mass;
}

template <template <class> class Formulas>
VectorFormula formula_of(Verb verb) {
  if constexpr (HasTopMass<Formulas<Vec>>) {
    if (verb == Verb::pmf) return sweep_family<Formulas, Verb::pmf>;
    if (verb == Verb::logpmf) return sweep_family<Formulas, Verb::logpmf>;
  }
  if (verb == Verb::pmf) return no_atoms<Verb::pmf>;
  if (verb == Verb::logpmf) return no_atoms<Verb::logpmf>;
  if (verb == Verb::pdf) return sweep_family<Formulas, Verb::pdf>;
  if (verb == Verb::logpdf) return sweep_family<Formulas, Verb::logpdf>;
  if (verb == Verb::cdf) return sweep_family<Formulas, Verb::cdf>;
  if (verb == Verb::logcdf) return sweep_family<Formulas, Verb::logcdf>;
  if (verb == Verb::sf) return sweep_family<Formulas, Verb::sf>;
  if (verb == Verb::logsf) return sweep_family<Formulas, Verb::logsf>;
  if constexpr (HasVectorMeans<Formulas<Vec>>) {
    if (verb == Verb::stop_loss) return sweep_family<Formulas, Verb::stop_loss>;
    if (verb == Verb::limited_mean) return sweep_family<Formulas, Verb::limited_mean>;
  }
  return nullptr;
}

template <template <class> class... Formulas>
VectorFormula formula_in(FamilyList<Formulas...> /*list*/, size_t family, Verb verb) {
  static constexpr VectorFormula (*finders[])(Verb) = {formula_of<Formulas>...};
  return finders[family](verb);
}

VectorFormula family_formula(size_t family, Verb verb) {
  return formula_in(SeverityFamilies(), family, verb);
}

template <template <class> class Formulas>
ACTUARIUM_FLATTEN SizedSum sum_log_density(const double* parameters, const double* logs,
                                           const double* weights, size_t count) {
  const auto law = with_parameters<Formulas>([&](size_t k) { return Vec(parameters[k]); });
  return sum_of(law.logpdf_of_log(), logs, weights, count);
}

template <template <class> class Formulas>
constexpr LogDensitySum log_density_sum_of() {
  if constexpr (requires(Formulas<Vec> law) { law.logpdf_of_log(); })
    return sum_log_density<Formulas>;
  else
    return nullptr;
}

template <template <class> class... Formulas>
LogDensitySum log_density_sum_in(FamilyList<Formulas...> /*list*/, size_t family) {
  static constexpr LogDensitySum sums[] = {log_density_sum_of<Formulas>()...};
  return sums[family];
}

LogDensitySum family_log_density_sum(size_t family) { return log_density_sum_in(SeverityFamilies(), family); }

}  // namespace

const FamilyKernels family_kernels{family_formula, family_log_density_sum};

}  // namespace actuarium::ACTUARIUM_SET
