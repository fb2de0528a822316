#include <pybind11/stl.h>

#include <deque>

#include "aggregate/queries.hpp"
#include "aggregate/total.hpp"
#include "bindings/bridge.hpp"
#include "lattice/convolution.hpp"
#include "severity/fitting.hpp"
#include "severity/mixture.hpp"

namespace actuarium {
namespace {

using Offsets = py::array_t<size_t, py::array::c_style | py::array::forcecast>;

// A model with the Python objects that own its numbers.
class BoundModel {
 public:
  // A parameter is an array, (rows,) or (flat rows, offsets, shape).
  BoundModel(const std::string& kind, const py::list& parameters, const py::list& parts) {
    std::vector<Array> views;
    for (const py::handle parameter : parameters) views.push_back(adopt(parameter));
    std::vector<Model::Ptr> models;
    for (const py::handle part : parts) models.push_back(part.cast<const BoundModel&>().model_);
    owners_.append(py::tuple(parts));
    model_ = std::make_shared<const Model>(kind, std::move(views), std::move(models));
  }

  BoundModel(Model::Ptr model, const py::tuple& owners) : owners_(owners), model_(std::move(model)) {}

  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] Model::Ptr shared() const { return model_; }

  // The last few totals stay alive, so that the next question finds their series. The GIL guards the list.
  void ask(const std::function<void()>& work) const {
    // A law may refer to its model's arrays, so the two are kept together.
    static auto& recent = *new std::deque<std::pair<LawPtr, py::list>>;
    std::vector<LawPtr> held;
    run([&] {
      model_->hold_shared(held);
      work();
    });
    if (!model_->heavy() || held.size() != 1 ||
        std::ranges::count(recent, held[0], &std::pair<LawPtr, py::list>::first) > 0)
      return;
    recent.emplace_back(held[0], owners_);
    if (recent.size() <= 4) return;
    // Freeing Python objects can run code that comes back here.
    const auto oldest = std::move(recent.front());
    recent.pop_front();
  }

  template <size_t Count, class Work>
  [[nodiscard]] std::array<Numbers, Count> query(const Numbers& numbers, const Work& work) const {
    const Array argument = view(numbers);
    const Shape whole = broadcast(model_->shape(), argument.shape);
    std::array<Numbers, Count> results;
    std::array<double*, Count> out{};
    for (size_t i = 0; i < Count; ++i) out[i] = (results[i] = empty(whole)).mutable_data();
    Shortfall shortfall;
    ask([&] { work(Query{*model_, argument, whole, shortfall}, out); });
    warn_of(shortfall, whole);
    return results;
  }

 private:
  template <class Kind>
  Kind own(py::handle object) {
    auto array = object.cast<Kind>();
    owners_.append(array);
    return array;
  }

  Array adopt(py::handle parameter) {
    if (!py::isinstance<py::tuple>(parameter)) return view(own<Numbers>(parameter));
    const auto fields = parameter.cast<py::tuple>();
    if (fields.size() == 1) return view_rows(own<Numbers>(fields[0]));
    return {own<Numbers>(fields[0]).data(), fields[2].cast<Shape>(), 0, own<Offsets>(fields[1]).data()};
  }

  py::list owners_;
  Model::Ptr model_;
};

template <class Work>
Numbers per_law(const BoundModel& self, size_t row_length, const Work& work) {
  Numbers result = empty_rows(self.model().shape(), row_length);
  self.ask([&, out = result.mutable_data()] { work(out); });
  return result;
}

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

// Each row of a batch of laws becomes one law.
template <class Join>
py::object over_last_axis(const py::object& model, const py::object& owner, const Join& join) {
  const Model& laws = model.cast<const BoundModel&>().model();
  const Shape whole(laws.shape().begin(), laws.shape().end() - 1);
  const auto make = [&laws, whole, join](size_t index) {
    std::vector<LawPtr> held, parts(laws.shape().back());
    laws.hold_shared(held);
    for (size_t k = 0; k < parts.size(); ++k) parts[k] = laws.law(index * parts.size() + k, laws.shape());
    return join(parts, index, whole);
  };
  return wrap_model(std::make_shared<const Model>(whole, make, true), py::make_tuple(model, owner));
}

void bind_model(py::module_& module) {
  py::class_<BoundModel>(module, "Model")
      .def(py::init<const std::string&, const py::list&, const py::list&>())
      .def_property_readonly("shape",
                             [](const BoundModel& self) { return py::tuple(py::cast(self.model().shape())); })
      .def("evaluate",
           [](const BoundModel& self, int verb, const Numbers& x) {
             return self.query<1>(x, [&](const Query& query, auto out) {
               evaluate(query, static_cast<Verb>(verb), out[0]);
             })[0];
           })
      .def("quantile",
           [](const BoundModel& self, const Numbers& p, bool from_above) {
             return self.query<1>(
                 p, [&](const Query& query, auto out) { quantiles(query, from_above, out[0]); })[0];
           })
      .def("risk",
           [](const BoundModel& self, const Numbers& p) {
             return self.query<3>(p,
                                  [](const Query& query, auto out) { risks(query, out[0], out[1], out[2]); });
           })
      .def("log_mgf",
           [](const BoundModel& self, const Numbers& t) {
             return self.query<1>(t, [](const Query& query, auto out) { log_mgfs(query, out[0]); })[0];
           })
      .def("cumulants",
           [](const BoundModel& self, int order) {
             Shortfall shortfall;
             Numbers result =
                 per_law(self, order, [&](double* out) { cumulants(self.model(), order, shortfall, out); });
             warn_of(shortfall, self.model().shape());
             return result;
           })
      .def("outline",
           [](const BoundModel& self) {
             return per_law(self, outline_size, [&](double* out) { outlines(self.model(), out); });
           })
      .def("draw", [](const BoundModel& self, const Shape& shape, std::uint64_t seed) {
        Numbers result = empty(shape);
        self.ask([&, out = result.mutable_data()] { draws(self.model(), shape, seed, out); });
        return result;
      });
}

}  // namespace

py::object wrap_model(std::shared_ptr<const Model> model, const py::tuple& owners) {
  return py::cast(BoundModel(std::move(model), owners));
}

std::shared_ptr<const Model> unwrap_model(py::handle model) {
  return model.cast<const BoundModel&>().shared();
}

void bind_claims(py::module_& module) {
  bind_model(module);

  module.def("sum_over_last_axis", [](const py::object& model, double tolerance) {
    return over_last_axis(model, py::none(),
                          [tolerance](std::span<const LawPtr> parts, size_t, const Shape&) {
                            return make_sum(parts, tolerance);
                          });
  });
  module.def("mix_over_last_axis", [](const py::object& model, const Numbers& weights) {
    return over_last_axis(
        model, weights,
        [rows = view_rows(weights)](std::span<const LawPtr> parts, size_t index, const Shape& whole) {
          return make_mixture(rows.row(index, whole), parts);
        });
  });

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
