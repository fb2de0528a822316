#include "bindings/bridge.hpp"
#include "support/dispatch.hpp"
#include "support/simd/extremes.hpp"

namespace actuarium {

void bind_support(py::module_& module) {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is pybind11's
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const ItemFailure& failure) {
      const py::object kind = py::module_::import("actuarium._errors").attr("ItemError");
      py::set_error(kind, kind(failure.what(), failure.index, failure.bare_reason));
    }
  });

  // The least and the greatest of each block of a long array.
  module.def("extremes", [](const Numbers& numbers) {
    constexpr size_t block = size_t{1} << 18U;
    const std::span<const double> values = span_of(numbers);
    Numbers result = empty_rows({(values.size() + block - 1) / block}, 2);
    run([&, out = result.mutable_data()] {
      parallel_blocks(values.size(), block, [&](size_t begin, size_t end) {
        const auto [least, greatest] = extreme_kernels().of(&values[begin], end - begin);
        out[begin / block * 2] = least;
        out[begin / block * 2 + 1] = greatest;
      });
    });
    return result;
  });

  module.def("set_threads", set_threads);
  module.def("threads", threads);
  module.def("confine_this_thread", confine_this_thread);
  module.def("best_instruction_set", [] { return static_cast<int>(best_instruction_set()); });
  module.def("instruction_set", [] { return static_cast<int>(instruction_set()); });
  module.def("use_instruction_set", [](int set) { use_instruction_set(static_cast<InstructionSet>(set)); });
#ifdef __VERSION__
  module.attr("compiler") = __VERSION__;
#else
  module.attr("compiler") = "unknown";
#endif
}

}  // namespace actuarium
