// Turns a C++ function that makes one law into a Python function that makes a batch of them.
//
// Models hold Python objects, so they are made and freed only under the GIL.
#pragma once

#include <tuple>

#include "bindings/bridge.hpp"
#include "law/model.hpp"

namespace actuarium {

using BoundModel = std::shared_ptr<Model>;

// Rows of unlike lengths, end to end. Row i lies from offsets[i] to offsets[i + 1].
struct RaggedRows {
  Numbers values;
  py::array_t<size_t, py::array::c_style | py::array::forcecast> offsets;
  Shape shape;
};

// What a batch is made from.
struct Sources {
  std::vector<std::pair<std::string, Shape>> shapes;
  std::vector<Model::Ptr> parts;

  // The error names each argument with its shape.
  [[nodiscard]] Shape common_shape() const;
};

// Input<T> takes `Given` from Python, and gives the argument of type T for each law of the batch.
// An int or a bool is the same for all.
template <class Argument>
struct Input {
  static_assert(std::is_integral_v<Argument>);
  using Given = Argument;
  Input(const char* /*name*/, Given given, Sources& /*sources*/) : value(given) {}
  [[nodiscard]] Argument at(size_t /*index*/, const Shape& /*whole*/) const { return value; }
  Argument value;
};

template <>
struct Input<double> {
  using Given = Numbers;
  Input(const char* name, Given given, Sources& sources);
  [[nodiscard]] double at(size_t index, const Shape& whole) const { return array.value(index, whole); }
  Numbers owner;
  Array array;
};

// A vector lies along the last axis.
template <>
struct Input<std::span<const double>> {
  using Given = std::variant<RaggedRows, Numbers>;
  Input(const char* name, Given given, Sources& sources);
  [[nodiscard]] std::span<const double> at(size_t index, const Shape& whole) const {
    return array.row(index, whole);
  }
  Given owner;
  Array array;
};

template <>
struct Input<LawPtr> {
  using Given = BoundModel;
  Input(const char* name, Given given, Sources& sources);
  [[nodiscard]] LawPtr at(size_t index, const Shape& whole) const { return model->law(index, whole); }
  Model::Ptr model;
};

template <>
struct Input<std::span<const LawPtr>> {
  using Given = std::vector<BoundModel>;
  Input(const char* name, Given given, Sources& sources);
  [[nodiscard]] std::vector<LawPtr> at(size_t index, const Shape& whole) const;
  Given models;
};

template <class Argument>
using InputFor = Input<std::remove_cvref_t<Argument>>;
template <class Argument>
using GivenFor = InputFor<Argument>::Given;

// The Python function takes its arguments by these names alone.
template <class... Arguments, class... Names>
void def_factory(py::module_& module, const char* name, Model::Weight weight, LawPtr (*make)(Arguments...),
                 Names... names) {
  const auto factory = [=](GivenFor<Arguments>... given) {
    Sources sources;
    // Braces fix the order of evaluation, and with it that of the names in a message.
    std::tuple<InputFor<Arguments>...> inputs{InputFor<Arguments>(names, std::move(given), sources)...};
    const Shape whole = sources.common_shape();
    Model::Maker maker = [make, whole, held = std::move(inputs)](size_t index) {
      return std::apply([&](const auto&... input) { return make(input.at(index, whole)...); }, held);
    };
    return std::make_shared<Model>(whole, std::move(maker), weight, std::move(sources.parts));
  };
  module.def(name, factory, py::kw_only(), py::arg(names)...);
}

}  // namespace actuarium
