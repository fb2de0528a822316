// Runs each family's vector formulas over arrays, and extends them from its support to the whole line.
#include "severity/simd/families.hpp"

#include "severity/families/list.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// A verb inside the support: the family's own formula, or else that from its log density or its hazard.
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
    else
      return -expm1(-law.hazard(x));
  } else if constexpr (Asked == Verb::sf) {
    if constexpr (requires { law.sf(x); })
      return law.sf(x);
    else
      return exp(-law.hazard(x));
  } else if constexpr (Asked == Verb::logcdf) {
    if constexpr (requires { law.logcdf(x); })
      return law.logcdf(x);
    else
      return logcdf_from_hazard(law.hazard(x));
  } else {
    static_assert(Asked == Verb::logsf);
    if constexpr (requires { law.logsf(x); })
      return law.logsf(x);
    else
      return -law.hazard(x);
  }
}

template <Verb Asked, class F>
ACTUARIUM_INLINE Vec on_whole_line(const F& law, Vec x) {
  const Vec lower = law.lower(), inside = min(max(x, lower), min(law.upper(), Vec(largest)));
  [[maybe_unused]] const auto above = x > inside;
  if constexpr (Asked == Verb::stop_loss) {
    return where(above, 0.0, law.stop_loss(inside) + (inside - x));
  } else if constexpr (Asked == Verb::limited_mean) {
    const Vec value = where(x <= lower, x, law.limited_mean(inside));
    return any(x == inf) ? where(x == inf, lower + law.stop_loss(lower), value) : value;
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
  if (verb == Verb::pmf) return no_atoms<Verb::pmf>;
  if (verb == Verb::logpmf) return no_atoms<Verb::logpmf>;
  if constexpr (HasVectorDensity<Formulas<Vec>>) {
    if (verb == Verb::pdf) return sweep_family<Formulas, Verb::pdf>;
    if (verb == Verb::logpdf) return sweep_family<Formulas, Verb::logpdf>;
  }
  if constexpr (HasVectorTails<Formulas<Vec>>) {
    if (verb == Verb::cdf) return sweep_family<Formulas, Verb::cdf>;
    if (verb == Verb::logcdf) return sweep_family<Formulas, Verb::logcdf>;
    if (verb == Verb::sf) return sweep_family<Formulas, Verb::sf>;
    if (verb == Verb::logsf) return sweep_family<Formulas, Verb::logsf>;
  }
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

}  // namespace

const FamilyKernels family_kernels{family_formula};

}  // namespace actuarium::ACTUARIUM_SET
