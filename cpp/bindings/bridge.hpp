// What every binding uses to hand arrays to a kernel and to run it.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "support/batch.hpp"

namespace actuarium {

namespace py = pybind11;

using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;

// Views of a NumPy array, as numbers or as rows along its last axis.
Array view(const Numbers& numbers);
Array view_rows(const Numbers& numbers);

Numbers empty(const Shape& shape);
// With one more axis at the end.
Numbers empty_rows(Shape shape, size_t row_length);

// Runs `work` without the GIL, until it ends or Ctrl-C stops it.
void run(const std::function<void()>& work);

// Raises an AccuracyWarning if any result fell short.
void warn_of(const Shortfall& shortfall, const Shape& shape);

// A batch of laws as a `_core.Model`, which keeps `owners` alive.
class Model;
py::object wrap_model(std::shared_ptr<const Model> model, const py::tuple& owners);

void bind_support(py::module_& module);
void bind_claims(py::module_& module);
void bind_life(py::module_& module);
void bind_experience(py::module_& module);

}  // namespace actuarium
