#include "bindings/bridge.hpp"

namespace actuarium {

Array view(const Numbers& numbers) {
  return {numbers.data(), Shape(numbers.shape(), numbers.shape() + numbers.ndim())};
}

Array view_rows(const Numbers& numbers) {
  Array rows = view(numbers);
  if (rows.shape.empty()) throw std::invalid_argument("expected an array with at least one axis");
  rows.row_length = rows.shape.back();
  rows.shape.pop_back();
  return rows;
}

Numbers empty(const Shape& shape) { return Numbers(shape); }

Numbers empty_rows(Shape shape, size_t row_length) {
  shape.push_back(row_length);
  return empty(shape);
}

void run(const std::function<void()>& work) {
  try {
    const py::gil_scoped_release released;
    run_interruptibly(work, [] {
      const py::gil_scoped_acquire held;
      return PyErr_CheckSignals() != 0;
    });
  } catch (...) {
    // A signal handler's exception outranks whatever the stopped work threw.
    if (PyErr_Occurred() == nullptr) throw;
  }
  if (PyErr_Occurred() != nullptr) throw py::error_already_set();
}

void warn_of(const Shortfall& shortfall, const Shape& shape) {
  if (shortfall.count == 0) return;
  py::module_::import("actuarium._errors")
      .attr("warn_of_shortfall")(shortfall.count, shortfall.error, shortfall.tolerance,
                                 at_position(shortfall.index, shape));
}

}  // namespace actuarium
