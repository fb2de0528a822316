#include "aggregate/approximations.hpp"
#include "aggregate/operations.hpp"
#include "aggregate/total.hpp"
#include "bindings/factory.hpp"
#include "frequency/families.hpp"
#include "lattice/convolution.hpp"
#include "severity/event_losses.hpp"
#include "severity/families.hpp"
#include "severity/histogram.hpp"
#include "severity/layer.hpp"
#include "severity/mixture.hpp"
#include "severity/tabulated.hpp"

namespace actuarium {
namespace {

using Row = std::span<const double>;

// Fills each row of the result with the table that `make` gives for it. Untouched pages of zeros cost
// nothing.
template <class Make>
Numbers tables(Shape whole, size_t length, const Make& make) {
  whole.push_back(length);
  Numbers result(py::module_::import("numpy").attr("zeros")(py::tuple(py::cast(whole))));
  whole.pop_back();
  Shortfall shortfall;
  run([&, out = result.mutable_data()] {
    parallel_blocks(element_count(whole), 1 + 4096 / length, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        const Power made = make(i, whole);
        std::ranges::copy(made.table.mass, out + i * length + made.table.first);
        shortfall.note(i, made.error, exact_tolerance);
      }
    });
  });
  warn_of(shortfall, whole);
  return result;
}

// Each row of a batch of laws becomes one law. The rows are broadcast against the shape of what joins them.
template <class Join>
BoundModel over_last_axis(const BoundModel& laws, const Shape& joiners, const Join& join) {
  const Shape rows(laws->shape().begin(), laws->shape().end() - 1), whole = broadcast(rows, joiners);
  const auto make = [laws, rows, whole, join](size_t index) {
    std::vector<LawPtr> held, parts(laws->shape().back());
    laws->hold_shared(held);
    const size_t first = project(index, whole, rows) * parts.size();
    for (size_t k = 0; k < parts.size(); ++k) parts[k] = laws->law(first + k, laws->shape());
    return join(parts, index, whole);
  };
  return std::make_shared<Model>(whole, make, Model::Weight::heavy);
}

// A mixture of one family that has one parameter.
template <auto Make>
LawPtr mixed(Row weights, Row parameters) {
  std::vector<LawPtr> parts;
  for (const double parameter : parameters) parts.push_back(Make(parameter));
  return make_mixture(weights, parts);
}

// `upper` is the end of the support, which lies past the last value if later masses underflow.
LawPtr listed_atoms(Row values, Row masses, double upper) {
  return make_atoms({{values.begin(), values.end()}, {masses.begin(), masses.end()}}, false,
                    Untruncated{.upper = upper});
}

LawPtr weighted_amounts(Row amounts, Row weights) {
  return make_atoms({{amounts.begin(), amounts.end()}, {weights.begin(), weights.end()}});
}

LawPtr lattice_law(Row pmf, double step) { return make_lattice(trimmed(pmf), step, true); }

void bind_factories(py::module_& module) {
  const py::dict families;
  const auto enter = [&](const Family& family) {
    families[family.name] = py::cast(&family, py::return_value_policy::reference);
  };
  std::ranges::for_each(severity_families(), enter);
  std::ranges::for_each(count_families(), enter);
  module.attr("families") = families;

  constexpr Model::Weight light = Model::Weight::light, heavy = Model::Weight::heavy;
  def_factory(module, "constant", light, make_constant, "value");
  def_factory(module, "empirical", light, make_empirical, "amounts");
  def_factory(module, "weighted", light, weighted_amounts, "amounts", "weights");
  def_factory(module, "atoms", light, listed_atoms, "values", "masses", "upper");
  def_factory(module, "lattice", light, lattice_law, "pmf", "step");
  def_factory(module, "tabulated", light, make_tabulated, "lower", "upper", "panels", "from_cdf");
  def_factory(module, "histogram", light, make_histogram, "edges", "masses");
  def_factory(module, "event_losses", light, make_event_losses, "rates", "losses", "std", "exposure", "rtol");
  def_factory(module, "layer", light, make_layer, "amount", "attachment", "limit");
  def_factory(module, "scaled", light, make_scaled, "amount", "factor");
  def_factory(module, "shifted", light, make_shifted, "amount", "shift");
  def_factory(module, "truncated", light, make_truncated, "amount", "low", "high");
  def_factory(module, "franchise", light, make_franchise, "amount", "deductible");
  def_factory(module, "splice", light, make_splice, "body", "tail", "threshold", "tail_probability");
  def_factory(module, "zero_modified", light, make_zero_modified, "count", "zero");
  def_factory(module, "mixture", light, make_mixed_total, "weights", "parts");
  def_factory(module, "mixed_exponential", light, mixed<make_exponential>, "weights", "rates");
  def_factory(module, "mixed_poisson", light, mixed<make_poisson>, "weights", "means");
  def_factory(module, "compound", heavy, make_compound, "count", "amount", "rtol");
  def_factory(module, "sum", heavy, make_sum, "parts", "rtol");
  def_factory(module, "individual", heavy, make_individual, "q", "amounts", "n", "rtol");
  def_factory(module, "hankel_series", Model::Weight::summary, make_hankel_series, "total", "orders");
  def_factory(module, "normal_power", Model::Weight::summary, make_normal_power, "total");
  def_factory(module, "bessel_series", heavy, make_bessel_series, "total");

  module.def("sum_over_last_axis", [](const BoundModel& laws, double tolerance) {
    return over_last_axis(laws, {}, [tolerance](std::span<const LawPtr> parts, size_t, const Shape&) {
      return make_sum(parts, tolerance);
    });
  });
  module.def("mix_over_last_axis", [](const BoundModel& laws, const Numbers& weights) {
    return over_last_axis(laws, view_rows(weights).shape,
                          [weights, rows = view_rows(weights)](std::span<const LawPtr> parts, size_t index,
                                                               const Shape& whole) {
                            return make_mixed_total(rows.row(index, whole), parts);
                          });
  });
}

}  // namespace

void bind_claims(py::module_& module) {
  bind_factories(module);

  module.def("convolve", [](const Numbers& a, const Numbers& b) {
    const Array first = view_rows(a), second = view_rows(b);
    return tables(broadcast(first.shape, second.shape), first.row_length + second.row_length - 1,
                  [&](size_t i, const Shape& whole) {
                    return Power{convolve(trimmed(first.row(i, whole)), trimmed(second.row(i, whole))), 0};
                  });
  });

  module.def("convolution_power", [](const Numbers& pmf, const Numbers& n, size_t length) {
    const Array base = view_rows(pmf), exponent = view(n);
    return tables(broadcast(base.shape, exponent.shape), length, [&](size_t i, const Shape& whole) {
      return convolution_power(trimmed(base.row(i, whole)), static_cast<size_t>(exponent.value(i, whole)));
    });
  });
}

}  // namespace actuarium
