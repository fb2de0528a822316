#include "bindings/factory.hpp"
#include "bindings/mortality.hpp"
#include "life/decrements.hpp"
#include "life/lifetime.hpp"
#include "life/queries.hpp"

namespace actuarium {
namespace {

using CurvePtr = std::shared_ptr<Curve>;
using TablesPtr = std::shared_ptr<YearTables>;

template <size_t Count>
std::array<Array, Count> views(const std::array<Numbers, Count>& numbers) {
  std::array<Array, Count> arrays;
  std::ranges::transform(numbers, arrays.begin(), [](const Numbers& own) { return view(own); });
  return arrays;
}

// Calls work(arrays, whole, out) for the broadcast of the laws and the arguments.
template <size_t Count, class Work>
Numbers ask(const BoundMortality& self, const std::array<Numbers, Count>& arguments, const Work& work) {
  const std::array<Array, Count> arrays = views(arguments);
  Shape whole = self.batch.shape();
  for (const Array& array : arrays) whole = broadcast(whole, array.shape);
  Numbers result = empty(whole);
  run([&, out = result.mutable_data()] { work(arrays, whole, out); });
  return result;
}

// A method that reads one number of each law.
template <class Read>
auto of_each(Read read) {
  return [read](const BoundMortality& self) {
    return ask<0>(self, {}, [&](const auto& /*arguments*/, const Shape& whole, double* out) {
      for (size_t i = 0, count = element_count(whole); i < count; ++i)
        out[i] = std::invoke(read, self.batch.at(i, whole));
    });
  };
}

auto age_of_each(double Curve::* age) {
  return of_each(
      [age](const Mortality& law) { return law.curve != nullptr ? law.curve->*age - law.shift : inf; });
}

BoundModel lifetime(const py::object& owner, const Numbers& ages, bool curtate) {
  const MortalityBatch& laws = owner.cast<const BoundMortality&>().batch;
  const Array x = view(ages);
  const Shape whole = broadcast(laws.shape(), x.shape);
  const auto make = [owner, ages, &laws, x, whole, curtate](size_t i) {
    return make_lifetime(laws.at(i, whole), x.value(i, whole), curtate);
  };
  return std::make_shared<Model>(whole, make, Model::Weight::light);
}

// Of a row of tables with rising `keys`, those at the `wanted` ones. Nothing unless each is there exactly.
// NaN marks a table that may not be used.
std::optional<BoundMortality> at_keys(const BoundMortality& self, const Numbers& keys,
                                      const Numbers& wanted) {
  const std::span<const double> known = span_of(keys);
  std::vector<size_t> rows;
  rows.reserve(static_cast<size_t>(wanted.size()));
  for (const double key : span_of(wanted)) {
    // Keys most often rise by 1.
    const double step = key - known[0];
    auto row = step >= 0 && step < static_cast<double>(known.size()) ? static_cast<size_t>(step) : 0;
    if (known[row] != key) row = static_cast<size_t>(std::ranges::find(known, key) - known.begin());
    if (row == known.size()) return std::nullopt;
    rows.push_back(row);
  }
  std::array<Numbers, 6> arrays = self.owners;
  for (Numbers& array : arrays) {
    if (array.ndim() == 0) continue;
    Numbers chosen = empty(view(wanted).shape);
    std::ranges::transform(rows, chosen.mutable_data(), [&](size_t row) { return array.data()[row]; });
    array = chosen;
  }
  return BoundMortality{arrays, self.batch.with(views(arrays))};
}

void bind_mortality(py::module_& module) {
  py::enum_<Formula>(module, "Formula")
      .value("makeham", Formula::makeham)
      .value("weibull", Formula::weibull)
      .value("de_moivre", Formula::de_moivre)
      .value("perks", Formula::perks);
  py::enum_<Fractional>(module, "Fractional")
      .value("uniform", Fractional::uniform)
      .value("constant_force", Fractional::constant_force)
      .value("balducci", Fractional::balducci);

  const py::class_<Curve, CurvePtr> curve(module, "Curve");
  py::class_<YearTables, TablesPtr>(module, "YearTables")
      .def(py::init([](const Numbers& q, const Numbers& lengths, const Numbers& open_years, Fractional rule) {
        TablesPtr tables;
        run([&] {
          tables = std::make_shared<YearTables>(span_of(q), span_of(lengths), span_of(open_years), rule);
        });
        return tables;
      }));
  module.def("sampled_force", [](const Numbers& rows, bool closed, const std::string& advice) -> CurvePtr {
    return std::make_shared<SampledForce>(std::span(rows.data(), rows.size()), closed, advice);
  });

  py::class_<BoundMortality>(module, "Mortality")
      .def(py::init([](Formula formula, const std::optional<TablesPtr>& tables,
                       const std::vector<CurvePtr>& curves, const std::array<Numbers, 6>& arrays) {
        return BoundMortality{
            arrays, {formula, {tables.value_or(nullptr), {curves.begin(), curves.end()}}, views(arrays)}};
      }))
      .def_property_readonly(
          "shape", [](const BoundMortality& self) { return py::tuple(py::cast(self.batch.shape())); })
      .def("survival",
           [](const BoundMortality& self, const Numbers& x, const Numbers& t) {
             return ask<2>(self, {x, t}, [&](const auto& in, const Shape& whole, double* out) {
               survivals(self.batch, in[0], in[1], whole, out);
             });
           })
      .def("death",
           [](const BoundMortality& self, const Numbers& x, const Numbers& t, const Numbers& deferred) {
             return ask<3>(self, {x, t, deferred}, [&](const auto& in, const Shape& whole, double* out) {
               deaths(self.batch, in[0], in[1], in[2], whole, out);
             });
           })
      .def("force",
           [](const BoundMortality& self, const Numbers& x) {
             return ask<1>(self, {x}, [&](const auto& in, const Shape& whole, double* out) {
               forces(self.batch, in[0], whole, out);
             });
           })
      .def("first_age", of_each(&Mortality::first_age))
      .def("end_age", of_each(&Mortality::end_age))
      .def("open_age", age_of_each(&Curve::open_age))
      .def("settled_age", age_of_each(&Curve::settled_age))
      .def("closed", of_each(&Mortality::closed))
      .def("lifetime", lifetime)
      .def("at_keys", at_keys);
}

}  // namespace

void bind_life(py::module_& module) {
  bind_mortality(module);

  module.def("convert_decrements", [](const Numbers& q, bool to_dependent, bool uniform) {
    const Array rows = view_rows(q);
    Shortfall shortfall;
    Numbers result = by_rows(rows.shape, rows.row_length, [&](size_t i, std::span<double> out) {
      if (to_dependent) dependent_from_independent(rows.row(i, rows.shape), uniform, out);
      if (!to_dependent)
        shortfall.note(i, independent_from_dependent(rows.row(i, rows.shape), uniform, out),
                       closed_form_tolerance);
    });
    warn_of(shortfall, rows.shape);
    return result;
  });

  module.def("dependent_probabilities",
             [](const std::vector<const BoundMortality*>& causes, const Numbers& ages, const Numbers& times) {
               const Array x = view(ages), t = view(times);
               Shape whole = broadcast(x.shape, t.shape);
               for (const BoundMortality* cause : causes) whole = broadcast(whole, cause->batch.shape());
               return by_rows(whole, causes.size(), [&](size_t i, std::span<double> out) {
                 std::vector<Mortality> laws;
                 laws.reserve(causes.size());
                 for (const BoundMortality* cause : causes) laws.push_back(cause->batch.at(i, whole));
                 dependent_probabilities(laws, x.value(i, whole), t.value(i, whole), out);
               });
             });
}

}  // namespace actuarium
