#include "bindings/interest.hpp"
#include "bindings/mortality.hpp"
#include "life/policies.hpp"

namespace actuarium {
namespace {

// Whole ages and terms are read as they are: a converted copy would cost more than the valuation.
using Argument = std::variant<double, Numbers, Integers>;
using Arguments = std::array<Argument, 9>;

Array view_of(const Argument& argument) {
  if (const auto* number = std::get_if<double>(&argument)) return {number, {}};
  const auto* whole = std::get_if<Integers>(&argument);
  if (whole == nullptr) return view(std::get<Numbers>(argument));
  return {nullptr, Shape(whole->shape(), whole->shape() + whole->ndim()), 1, nullptr, whole->data()};
}

PolicyBatch policies_of(StatusKind kind, Benefit benefit, const BoundMortality& first,
                        const BoundMortality& second, const GivenInterest& interest, const Arguments& given) {
  const auto field = [&](size_t k) { return view_of(given[k]); };
  return {kind,     benefit,  first.batch, second.batch, view(interest), field(0), field(1),
          field(2), field(3), field(4),    field(5),     field(6),       field(7), field(8)};
}

template <double (Discount::*Question)(double) const>
Numbers ask_discount(const GivenInterest& given, const Numbers& times) {
  const Interest interest = view(given);
  const Array t = view(times);
  const Shape whole = broadcast(interest.shape(), t.shape);
  Numbers result = empty(whole);
  run([&, out = result.mutable_data()] {
    parallel_blocks(element_count(whole), 4096, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) out[i] = (interest.at(i, whole).*Question)(t.value(i, whole));
    });
  });
  return result;
}

void bind_interest(py::module_& module) {
  py::class_<YieldCurves, std::shared_ptr<YieldCurves>>(module, "YieldCurves")
      .def(py::init([](const Numbers& terms, const Numbers& exponents) {
        auto curves = std::make_shared<YieldCurves>();
        const std::span<const double> all = span_of(exponents), times = span_of(terms);
        for (size_t start = 0; start < all.size(); start += times.size())
          curves->each.emplace_back(times, all.subspan(start, times.size()));
        curves->last_term = times.back();
        return curves;
      }))
      .def_readonly("last_term", &YieldCurves::last_term);
  module.def("discount_exponent", ask_discount<&Discount::exponent>);
  module.def("force_of_interest", ask_discount<&Discount::force>);
  module.def("annuity_certain", ask_discount<&Discount::annuity>);
}

}  // namespace

void bind_valuation(py::module_& module) {
  bind_interest(module);
  py::enum_<Benefit>(module, "Benefit")
      .value("annuity_due", Benefit::annuity_due)
      .value("annuity_in_arrears", Benefit::annuity_in_arrears)
      .value("insurance", Benefit::insurance);
  py::enum_<StatusKind>(module, "Status")
      .value("single", StatusKind::single)
      .value("joint", StatusKind::joint)
      .value("last", StatusKind::last)
      .value("reversionary", StatusKind::reversionary);

  module.def("present_values",
             [](StatusKind kind, Benefit benefit, const BoundMortality& first, const BoundMortality& second,
                const GivenInterest& interest, const Arguments& given) {
               const PolicyBatch policies = policies_of(kind, benefit, first, second, interest, given);
               const Shape whole = policies.shape();
               Numbers result = empty(whole);
               run([&, out = result.mutable_data()] { present_values(policies, whole, out); });
               return result;
             });

  module.def("values_by_year", [](StatusKind kind, Benefit benefit, const BoundMortality& first,
                                  const BoundMortality& second, const GivenInterest& interest,
                                  const Arguments& given, const Numbers& amounts) {
    const PolicyBatch policies = policies_of(kind, benefit, first, second, interest, given);
    const Array amount = view(amounts);
    std::vector<double> years;
    run([&] { years = values_by_year(policies, amount, broadcast(policies.shape(), amount.shape)); });
    return Numbers(static_cast<py::ssize_t>(years.size()), years.data());
  });
}

}  // namespace actuarium
