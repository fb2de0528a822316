#include "bindings/factory.hpp"
#include "severity/fitting/fit.hpp"
#include "severity/fitting/matching.hpp"
#include "severity/fitting/mixed_exponential.hpp"
#include "severity/fitting/observed_curve.hpp"

namespace actuarium {
namespace {

using Offsets = decltype(RaggedRows::offsets);

// With the arrays that it reads.
struct BoundClaims {
  ClaimSets sets;
  std::vector<py::object> owners;
};

Parameter column_of(const Numbers& values) { return {values.data(), values.ndim() > 0}; }

Point point_of(std::span<const double> row) {
  Point point{};
  std::ranges::copy(row, point.begin());
  return point;
}

struct Fits {
  Numbers outcome, parameters, log_likelihood, claims, covariance, drift, culprit;
};

Fits fit_sets(const BoundClaims& claims, const std::string& name, const Numbers& held,
              const std::optional<Numbers>& guess) {
  const SeverityFamily& family = severity_family(name);
  const Array fixed = view_rows(held), guesses = guess ? view_rows(*guess) : Array{};
  const Shape whole = broadcast({claims.sets.shape(), fixed.shape, guesses.shape});
  const size_t size = family.parameters.size();
  Fits fits{empty(whole), empty_rows(whole, size),        empty(whole),
            empty(whole), empty_rows(whole, size * size), empty_rows(whole, size),
            empty(whole)};
  run([&, outcome = fits.outcome.mutable_data(), parameters = fits.parameters.mutable_data(),
       log_likelihood = fits.log_likelihood.mutable_data(), number = fits.claims.mutable_data(),
       covariance = fits.covariance.mutable_data(), drift = fits.drift.mutable_data(),
       culprit = fits.culprit.mutable_data()] {
    claims.sets.for_each(whole, [&](size_t i, const ClaimSet& set) {
      const Fit fit = fit_family(family, set, point_of(fixed.row(i, whole)),
                                 guess ? std::optional(point_of(guesses.row(i, whole))) : std::nullopt);
      outcome[i] = static_cast<int>(fit.outcome);
      log_likelihood[i] = fit.log_likelihood;
      number[i] = fit.claims;
      culprit[i] = fit.culprit;
      std::copy_n(fit.parameters.begin(), size, parameters + i * size);
      std::copy_n(fit.drift.begin(), size, drift + i * size);
      for (size_t k = 0; k < size; ++k)
        std::copy_n(fit.covariance[k].begin(), size, covariance + (i * size + k) * size);
    });
  });
  return fits;
}

// The curves of a batch, end to end.
struct Curves {
  Numbers at, mass, sf, sizes, end;
};

Curves curves_of(const BoundClaims& claims) {
  const Shape whole = claims.sets.shape();
  std::vector<ObservedCurve> curves(element_count(whole));
  run([&] {
    claims.sets.for_each(whole, [&](size_t i, const ClaimSet& set) { curves[i] = observed_curve(set); });
  });
  size_t total = 0;
  for (const ObservedCurve& curve : curves) total += curve.at.size();
  Curves all{empty({total}), empty({total}), empty({total}), empty(whole), empty(whole)};
  for (size_t i = 0, next = 0; i < curves.size(); next += curves[i++].at.size()) {
    std::ranges::copy(curves[i].at, all.at.mutable_data() + next);
    std::ranges::copy(curves[i].mass, all.mass.mutable_data() + next);
    std::ranges::copy(curves[i].sf, all.sf.mutable_data() + next);
    all.sizes.mutable_data()[i] = static_cast<double>(curves[i].at.size());
    all.end.mutable_data()[i] = curves[i].end;
  }
  return all;
}

Numbers distances_of(const BoundClaims& claims, const BoundModel& laws) {
  const Shape whole = broadcast(claims.sets.shape(), laws->shape());
  Numbers result = empty_rows(whole, 2);
  run([&, out = result.mutable_data()] {
    claims.sets.for_each(whole, [&](size_t i, const ClaimSet& set) {
      const Distances found = distances(*laws->law(i, whole), set);
      out[2 * i] = found.kolmogorov_smirnov;
      out[2 * i + 1] = found.anderson_darling;
    });
  });
  return result;
}

// Rows of parameters, which are NaN where no member has the figures.
template <class Match>
Numbers matched(const std::string& name, const Numbers& held, const Shape& figures, const Match& match) {
  const SeverityFamily& family = severity_family(name);
  const Array fixed = view_rows(held);
  const Shape whole = broadcast(fixed.shape, figures);
  return by_rows(whole, family.parameters.size(), [&](size_t i, std::span<double> out) {
    const std::optional<Point> found = match(family, point_of(fixed.row(i, whole)), i, whole);
    for (size_t k = 0; k < out.size(); ++k) out[k] = found ? (*found)[k] : undefined;
  });
}

void bind_claim_sets(py::module_& module) {
  py::class_<Fits>(module, "Fits")
      .def_readonly("outcome", &Fits::outcome)
      .def_readonly("parameters", &Fits::parameters)
      .def_readonly("log_likelihood", &Fits::log_likelihood)
      .def_readonly("claims", &Fits::claims)
      .def_readonly("covariance", &Fits::covariance)
      .def_readonly("drift", &Fits::drift)
      .def_readonly("culprit", &Fits::culprit);

  py::class_<Curves>(module, "Curves")
      .def_readonly("at", &Curves::at)
      .def_readonly("mass", &Curves::mass)
      .def_readonly("sf", &Curves::sf)
      .def_readonly("sizes", &Curves::sizes)
      .def_readonly("end", &Curves::end);

  py::class_<BoundClaims>(module, "ClaimSets")
      .def(py::init([](const Numbers& lower, const std::optional<Numbers>& upper, const Numbers& truncated_at,
                       const Numbers& censored_at, const Numbers& weights, const Offsets& offsets,
                       const Shape& shape, const Numbers& above, const Numbers& up_to,
                       std::optional<std::uint64_t> seed, const Shape& draws) {
             const ClaimColumns columns{column_of(lower),
                                        upper ? column_of(*upper) : Parameter{nullptr, false},
                                        column_of(truncated_at), column_of(censored_at), column_of(weights)};
             return BoundClaims{
                 {columns, offsets.data(), shape, view(above), view(up_to), seed, draws},
                 {lower, upper.value_or(lower), truncated_at, censored_at, weights, offsets, above, up_to}};
           }),
           py::kw_only(), py::arg("lower"), py::arg("upper"), py::arg("truncated_at"), py::arg("censored_at"),
           py::arg("weights"), py::arg("offsets"), py::arg("shape"), py::arg("above"), py::arg("up_to"),
           py::arg("seed"), py::arg("draws"))
      .def("fit", fit_sets)
      .def("curves", curves_of)
      .def("distances", distances_of);
}

}  // namespace

void bind_fitting(py::module_& module) {
  bind_claim_sets(module);

  module.def("match_moments", [](const std::string& name, const Numbers& held, const Numbers& mean,
                                 const Numbers& deviation) {
    const Array means = view(mean), deviations = view(deviation);
    return matched(name, held, broadcast(means.shape, deviations.shape),
                   [&](const SeverityFamily& family, const Point& fixed, size_t i, const Shape& whole) {
                     return match_moments(family, fixed, means.value(i, whole), deviations.value(i, whole));
                   });
  });

  module.def("match_quantiles", [](const std::string& name, const Numbers& held, const Numbers& p,
                                   const Numbers& x) {
    const Array levels = view_rows(p), amounts = view_rows(x);
    return matched(name, held, broadcast(levels.shape, amounts.shape),
                   [&](const SeverityFamily& family, const Point& fixed, size_t i, const Shape& whole) {
                     return match_quantiles(family, fixed, levels.row(i, whole), amounts.row(i, whole));
                   });
  });

  module.def("mixed_exponential_score", [](const Numbers& lower, const Numbers& width, const Numbers& counts,
                                           const std::vector<double>& log_weights,
                                           const std::vector<double>& rates) {
    const Observations data{lower.data(), width.data(), counts.data(), static_cast<size_t>(lower.size())};
    Score score{};
    run([&] { score = mixed_exponential_score(data, log_weights, rates); });
    const auto terms = static_cast<py::ssize_t>(rates.size());
    return py::make_tuple(score.log_likelihood, Numbers(terms, score.by_weight),
                          Numbers(terms, score.by_rate));
  });
}

}  // namespace actuarium
