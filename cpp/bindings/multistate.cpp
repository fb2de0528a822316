#include "bindings/factory.hpp"
#include "bindings/interest.hpp"
#include "bindings/mortality.hpp"
#include "multistate/inflow.hpp"
#include "multistate/queries.hpp"

namespace actuarium {
namespace {

// Python holds the forces for the length of the call.
using Arrows = std::vector<std::tuple<size_t, size_t, const BoundMortality*, std::string>>;

Process process_of(size_t states, const Arrows& arrows) {
  Process process{states, {}};
  for (const auto& [from, to, force, name] : arrows)
    process.transitions.push_back({from, to, &force->batch, name});
  return process;
}

Numbers with_axes(Shape whole, size_t rows, size_t columns) {
  whole.push_back(rows);
  return empty_rows(std::move(whole), columns);
}

void bind_select_force(py::module_& module) {
  using Panel = std::tuple<double, double, bool, std::array<std::shared_ptr<Curve>, SelectForce::nodes>>;
  py::class_<SelectForce, std::shared_ptr<SelectForce>>(module, "SelectForce")
      .def(py::init(
          [](const std::vector<Panel>& given, std::vector<double> durations, std::vector<double> times) {
            std::vector<SelectForce::Panel> panels;
            for (const auto& [start, end, jumps_in_time, curves] : given) {
              panels.push_back({start, end, jumps_in_time, {}});
              std::ranges::copy(curves, panels.back().curves.begin());
            }
            return std::make_shared<SelectForce>(std::move(panels), std::move(durations), std::move(times));
          }))
      .def_static("node_places", &SelectForce::node_places)
      .def("hazards", [](const SelectForce& self, double entry, const Numbers& stays) {
        Numbers found(stays.size());
        std::ranges::transform(span_of(stays), found.mutable_data(),
                               [&](double stay) { return self.hazard(entry, stay); });
        return found;
      });
}

void bind_inflow(py::module_& module) {
  bind_select_force(module);

  module.def("inflow_staying", [](const BoundMortality& inflow, const BoundMortality& outflow,
                                  bool by_duration, const std::shared_ptr<SelectForce>& select,
                                  const Numbers& times) {
    const Array t = view(times);
    const Shape whole = broadcast({inflow.batch.shape(), outflow.batch.shape(), t.shape});
    return by_rows(whole, 1, [&](size_t i, std::span<double> out) {
      out[0] =
          Inflow{inflow.batch.at(i, whole), outflow.batch.at(i, whole), by_duration, select.get()}.staying(
              t.value(i, whole));
    });
  });

  module.def("inflow_value", [](const py::object& inflow, const py::object& outflow, bool by_duration,
                                const std::shared_ptr<SelectForce>& select, const Numbers& terms,
                                const GivenInterest& given, double tolerance) {
    const MortalityBatch &entrants = inflow.cast<const BoundMortality&>().batch,
                         &leaving = outflow.cast<const BoundMortality&>().batch;
    const Array term = view(terms);
    const Interest interest = view(given);
    const Shape whole = broadcast({entrants.shape(), leaving.shape(), term.shape, interest.shape()});
    const auto make = [=, &entrants, &leaving,
                       owners = py::make_tuple(inflow, outflow, terms, given)](size_t i) {
      return Inflow{entrants.at(i, whole), leaving.at(i, whole), by_duration, select.get()}.present_value(
          term.value(i, whole), interest.at(i, whole), tolerance);
    };
    return std::make_shared<Model>(whole, make, Model::Weight::heavy);
  });
}

}  // namespace

void bind_multistate(py::module_& module) {
  bind_inflow(module);

  module.def("transition_probabilities", [](size_t states, const Arrows& arrows, const Numbers& ages,
                                            const Numbers& times) {
    const Process process = process_of(states, arrows);
    const Array age = view(ages), t = view(times);
    const Shape whole = broadcast({process.shape(), age.shape, t.shape});
    Numbers result = with_axes(whole, states, states);
    run([&, out = result.mutable_data()] { transition_probabilities(process, age, t, whole, out); });
    return result;
  });

  module.def("accumulated_moments",
             [](size_t states, const Arrows& arrows, const std::array<Numbers, 5>& given,
                const GivenInterest& interest, size_t order) {
               const Process process = process_of(states, arrows);
               const Benefits b{view(given[0]),      view(given[1]),      view(given[2]),
                                view_rows(given[3]), view_rows(given[4]), view(interest)};
               const Shape whole = broadcast({process.shape(), b.state.shape, b.age.shape, b.term.shape,
                                              b.interest.shape(), b.annuities.shape, b.lump_sums.shape});
               Numbers result = with_axes(whole, order + 1, states);
               run([&, out = result.mutable_data()] { accumulated_moments(process, b, order, whole, out); });
               return result;
             });

  module.def("simulate_paths", [](size_t states, const Arrows& arrows, const std::array<Numbers, 3>& given,
                                  const Shape& whole, std::uint64_t seed) {
    const Process process = process_of(states, arrows);
    const Array state = view(given[0]), age = view(given[1]), term = view(given[2]);
    std::vector<Jump> jumps;
    run([&] { jumps = simulate(process, state, age, term, whole, seed); });
    const auto column = [&](auto field) {
      py::array_t<std::remove_cvref_t<decltype(Jump().*field)>> values(
          static_cast<py::ssize_t>(jumps.size()));
      std::ranges::transform(jumps, values.mutable_data(), field);
      return values;
    };
    return py::make_tuple(column(&Jump::path), column(&Jump::time), column(&Jump::state));
  });
}

}  // namespace actuarium
