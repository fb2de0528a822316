// What every binding uses to hand arrays to a kernel and to run it.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "support/batch.hpp"

namespace actuarium {

namespace py = pybind11;

using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Integers = py::array_t<std::int64_t, py::array::c_style>;

// Views of a NumPy array, as numbers or as rows along its last axis.
Array view(const Numbers& numbers);
Array view_rows(const Numbers& numbers);

template <class Number>
std::span<const Number> span_of(
    const py::array_t<Number, py::array::c_style | py::array::forcecast>& column) {
  return {column.data(), static_cast<size_t>(column.size())};
}

Numbers empty(const Shape& shape);
// With one more axis at the end.
Numbers empty_rows(Shape shape, size_t row_length);

// Runs `work` without the GIL, until it ends or Ctrl-C stops it.
void run(const std::function<void()>& work);

// Calls work(index, row of the result) for each element of `whole`.
template <class Work>
Numbers by_rows(const Shape& whole, size_t length, const Work& work) {
  Numbers result = empty_rows(whole, length);
  run([&, out = result.mutable_data()] {
    parallel_blocks(element_count(whole), 1 + 256 / length, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i)
        for_item(i, whole, [&] { work(i, std::span(out + i * length, length)); });
    });
  });
  return result;
}

// Raises an AccuracyWarning if any result fell short.
void warn_of(const Shortfall& shortfall, const Shape& shape);

void bind_support(py::module_& module);
void bind_law(py::module_& module);
void bind_claims(py::module_& module);
void bind_fitting(py::module_& module);
void bind_reinsurance(py::module_& module);
void bind_capital(py::module_& module);
void bind_life(py::module_& module);
void bind_valuation(py::module_& module);
void bind_experience(py::module_& module);
void bind_multistate(py::module_& module);
void bind_arrivals(py::module_& module);

}  // namespace actuarium
