#include "bindings/bridge.hpp"
#include "support/dispatch.hpp"
#include "support/simd/extremes.hpp"

namespace actuarium {
namespace {

Extremes block_extremes(std::span<const double> values) {
  return extreme_kernels().of(values.data(), values.size());
}

Extremes block_extremes(std::span<const std::int64_t> values) {
  std::int64_t least = values[0], greatest = least;
  for (const std::int64_t value : values) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  return {static_cast<double>(least), static_cast<double>(greatest)};
}

// Of an array that is not empty.
template <class Values>
Extremes extremes_of(const Values& array) {
  constexpr size_t block = size_t{1} << 18U;
  const std::span values(array.data(), static_cast<size_t>(array.size()));
  if (values.size() <= block) return block_extremes(values);
  std::vector<double> ends((values.size() + block - 1) / block * 2);
  run([&] {
    parallel_blocks(values.size(), block, [&](size_t begin, size_t end) {
      const auto [least, greatest] = block_extremes(values.subspan(begin, end - begin));
      ends[begin / block * 2] = least;
      ends[begin / block * 2 + 1] = greatest;
    });
  });
  return block_extremes(ends);
}

}  // namespace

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

  module.def("extremes", [](const std::variant<Numbers, Integers>& given) {
    const auto* whole = std::get_if<Integers>(&given);
    const auto [least, greatest] = whole ? extremes_of(*whole) : extremes_of(std::get<Numbers>(given));
    return std::pair(least, greatest);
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
