// The questions that Python puts to a batch of laws.
#include "bindings/factory.hpp"
#include "law/queries.hpp"

namespace actuarium {
namespace {

// The single totals that were asked most recently keep their series for the next question. Each is kept by
// its own model, and so goes when that does. The GIL guards the list.
void keep_recent(const BoundModel& model, const LawPtr& law) {
  constexpr size_t most_kept = 4;
  static std::vector<std::weak_ptr<Model>> recent;
  std::erase_if(recent,
                [&](const std::weak_ptr<Model>& other) { return other.expired() || other.lock() == model; });
  model->keep(law);
  recent.emplace_back(model);
  if (recent.size() <= most_kept) return;
  recent.front().lock()->keep(nullptr);
  recent.erase(recent.begin());
}

void ask_laws(const BoundModel& model, const std::function<void()>& work) {
  std::vector<LawPtr> held;
  run([&] {
    model->hold_shared(held);
    work();
  });
  if (model->heavy() && element_count(model->shape()) == 1) keep_recent(model, held.front());
}

// Calls work(query, out) for `Count` new arrays, of the batch's shape broadcast with the argument's.
template <size_t Count, class Work>
std::array<Numbers, Count> answer(const BoundModel& model, const Numbers& numbers, const Work& work) {
  const Array argument = view(numbers);
  const Shape whole = broadcast(model->shape(), argument.shape);
  std::array<Numbers, Count> results;
  std::array<double*, Count> out{};
  for (size_t i = 0; i < Count; ++i) out[i] = (results[i] = empty(whole)).mutable_data();
  Shortfall shortfall;
  ask_laws(model, [&] {
    std::apply([&](auto... each) { work(Query{*model, argument, whole, shortfall}, each...); }, out);
  });
  warn_of(shortfall, whole);
  return results;
}

struct Outline {
  Numbers lower, upper, unit, atom_mass;
};

Outline outline_of(const BoundModel& model) {
  const Shape& shape = model->shape();
  Outline found{empty(shape), empty(shape), empty(shape), empty(shape)};
  const Outlines out{.lower = found.lower.mutable_data(),
                     .upper = found.upper.mutable_data(),
                     .unit = found.unit.mutable_data(),
                     .atom_mass = found.atom_mass.mutable_data()};
  ask_laws(model, [&] { outlines(*model, out); });
  return found;
}

BoundModel batch_of_family(const Family& family, const py::kwargs& given) {
  Sources sources;
  const auto inputs = std::make_shared<std::vector<Input<double>>>();
  std::vector<Array> parameters;
  parameters.reserve(family.parameters.size());
  for (const char* name : family.parameters)
    parameters.push_back(inputs->emplace_back(name, given[name].cast<Numbers>(), sources).array);
  return std::make_shared<Model>(family, sources.common_shape(), std::move(parameters), inputs);
}

}  // namespace

void bind_law(py::module_& module) {
  // py::native_enum would add a microsecond to each call.
  py::enum_<Verb>(module, "Verb")
      .value("pdf", Verb::pdf)
      .value("logpdf", Verb::logpdf)
      .value("pmf", Verb::pmf)
      .value("logpmf", Verb::logpmf)
      .value("cdf", Verb::cdf)
      .value("logcdf", Verb::logcdf)
      .value("sf", Verb::sf)
      .value("logsf", Verb::logsf)
      .value("stop_loss", Verb::stop_loss)
      .value("limited_mean", Verb::limited_mean);

  py::class_<RaggedRows>(module, "RaggedRows")
      .def(py::init<Numbers, decltype(RaggedRows::offsets), Shape>(), py::arg("values"), py::arg("offsets"),
           py::arg("shape"));

  py::class_<Outline>(module, "Outline")
      .def_readonly("lower", &Outline::lower)
      .def_readonly("upper", &Outline::upper)
      .def_readonly("unit", &Outline::unit)
      .def_readonly("atom_mass", &Outline::atom_mass);

  py::class_<Model, BoundModel>(module, "Model")
      .def_property_readonly("shape", [](const Model& self) { return py::tuple(py::cast(self.shape())); })
      .def_property_readonly("keeps_law", &Model::keeps_law)
      .def("evaluate",
           [](const BoundModel& self, Verb verb, const Numbers& x) {
             return answer<1>(self, x, [&](const Query& query, double* out) { evaluate(query, verb, out); })
                 .front();
           })
      .def(
          "quantile",
          [](const BoundModel& self, const Numbers& p, bool from_above) {
            return answer<1>(self, p,
                             [&](const Query& query, double* out) { quantiles(query, from_above, out); })
                .front();
          },
          py::arg("p"), py::kw_only(), py::arg("from_above"))
      .def("risk", [](const BoundModel& self, const Numbers& p) { return answer<3>(self, p, risks); })
      .def("log_mgf",
           [](const BoundModel& self, const Numbers& t) { return answer<1>(self, t, log_mgfs).front(); })
      .def("moment",
           [](const BoundModel& self, const Numbers& k) { return answer<1>(self, k, moments).front(); })
      .def("cumulants",
           [](const BoundModel& self, int order) {
             Numbers result = empty_rows(self->shape(), order);
             Shortfall shortfall;
             ask_laws(self, [&, out = result.mutable_data()] { cumulants(*self, order, shortfall, out); });
             warn_of(shortfall, self->shape());
             return result;
           })
      .def("outline", outline_of)
      .def("validate", [](const BoundModel& self) { outline_of(self); })
      .def("draw", [](const BoundModel& self, const Shape& shape, std::uint64_t seed) {
        Numbers result = empty(shape);
        ask_laws(self, [&, out = result.mutable_data()] { draws(*self, shape, seed, out); });
        return result;
      });

  py::class_<Family>(module, "Family")
      .def_readonly("parameters", &Family::parameters)
      .def("batch", batch_of_family);
}

}  // namespace actuarium
