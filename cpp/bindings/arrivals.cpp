#include "arrivals/independence.hpp"
#include "arrivals/superposition.hpp"
#include "bindings/bridge.hpp"
#include "bindings/factory.hpp"

namespace actuarium {
namespace {

py::tuple run_test(const std::function<Independence()>& test) {
  Independence found{};
  run([&] { found = test(); });
  const auto& [first, second] = found.fits;
  return py::make_tuple(found.distance, found.as_far,
                        std::array{first.shape, first.rate, second.shape, second.rate},
                        Numbers(static_cast<py::ssize_t>(found.merged.size()), found.merged.data()));
}

}  // namespace

void bind_arrivals(py::module_& module) {
  def_factory(module, "superposition", Model::Weight::light, make_superposition, "trains", "first_wait");

  module.def("erlang_integrals", [](const Numbers& times, const Numbers& shapes, const Numbers& rates) {
    const Array t = view(times), shape = view(shapes), rate = view(rates);
    const Shape whole = broadcast({t.shape, shape.shape, rate.shape});
    Numbers cdf = empty(whole), limited = empty(whole);
    run([&, a = cdf.mutable_data(), b = limited.mutable_data()] {
      parallel_blocks(
          element_count(whole), block_for(element_count(whole), 8192), [&](size_t begin, size_t end) {
            std::array<std::vector<double>, 3> scratch;
            erlang_integrals(t.values(begin, end, whole, scratch[0]),
                             shape.lanes(begin, end, whole, scratch[1]),
                             rate.lanes(begin, end, whole, scratch[2]), a + begin, b + begin, end - begin);
          });
    });
    return py::make_tuple(cdf, limited);
  });

  module.def("fit_erlang", [](const Numbers& intervals) {
    const Array rows = view_rows(intervals);
    return by_rows(rows.shape, 2, [&](size_t i, std::span<double> out) {
      const Erlang fit = fit_erlang(rows.row(i, rows.shape));
      if (!(fit.shape <= largest_erlang_shape))
        throw std::invalid_argument("the intervals are all alike, so no Erlang law fits them");
      std::ranges::copy(std::array{fit.shape, fit.rate}, out.begin());
    });
  });

  module.def("test_samples", [](const Numbers& x, const Numbers& y, const Numbers& z, size_t simulations,
                                std::uint64_t seed) {
    return run_test([&] { return test_samples(span_of(x), span_of(y), span_of(z), simulations, seed); });
  });
  module.def("test_times", [](const Numbers& first, const Numbers& second, double resolution,
                              size_t simulations, std::uint64_t seed) {
    return run_test(
        [&] { return test_times(span_of(first), span_of(second), resolution, simulations, seed); });
  });
}

}  // namespace actuarium
