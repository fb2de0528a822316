#include "bindings/bridge.hpp"

namespace actuarium {
namespace {

// pybind11 would make a ValueError of a domain, length or range error, and so blame the input.
[[noreturn]] void rethrow_to_python() {
  const std::string preface = "an internal fault in actuarium: ";
  try {
    throw;
  } catch (const std::invalid_argument&) {
    throw;
  } catch (const std::logic_error& error) {
    throw std::runtime_error(preface + error.what());
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(preface + error.what());
  }
}

}  // namespace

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
    if (PyErr_Occurred() == nullptr) rethrow_to_python();
  }
  if (PyErr_Occurred() != nullptr) throw py::error_already_set();
}

void warn_of(const Shortfall& shortfall, const Shape& shape) {
  if (shortfall.count == 0) return;
  py::module_::import("actuarium._errors")
      .attr("warn_of_shortfall")(shortfall.count, shortfall.error, shortfall.tolerance,
                                 at_position(shortfall.index, shape), shortfall.index);
}

}  // namespace actuarium
