#include "severity/families.hpp"

#include <stdexcept>

#include "law/atoms.hpp"
#include "severity/families/list.hpp"
#include "severity/family_law.hpp"
#include "severity/simd/families.hpp"

namespace actuarium {
namespace {

template <size_t Place>
VectorFormula formula_at(Verb verb) {
  return family_kernels().formula(Place, verb);
}

template <template <class> class Formulas>
Formulas<double> member_at(const Point& parameters) {
  return baseline::with_parameters<Formulas>([&](size_t k) { return parameters[k]; });
}

// A law whose whole mass is at its top is that one amount.
template <template <class> class Formulas, size_t Place>
LawPtr make_member(std::span<const double> parameters) {
  LawPtr law = std::make_shared<FamilyLaw<Formulas, formula_at<Place>>>(parameters);
  return law->traits().log_atoms == 0 ? make_constant(law->traits().upper) : law;
}

template <template <class> class Formulas, size_t Place>
SeverityFamily described() {
  using F = Formulas<double>;
  static_assert(F::parameters.size() <= most_parameters);
  SeverityFamily family{{F::name,
                         {F::parameters.begin(), F::parameters.end()},
                         make_member<Formulas, Place>,
                         formula_at<Place>}};
  family.starts = [](const Point& held, const Sketch& claims) {
    return member_at<Formulas>(held).starts(claims);
  };
  family.log_density_sum = [] { return family_kernels().log_density_sum(Place); };
  family.has_top_mass = baseline::HasTopMass<F>;
  if constexpr (requires { F::floors; }) std::ranges::copy(F::floors, family.floors.begin());
  if constexpr (requires { F::start_parameter; }) family.start_parameter = F::start_parameter;
  if constexpr (requires { F::end_parameter; }) family.end_parameter = F::end_parameter;
  if constexpr (requires { F::least_amount; }) family.least_amount = F::least_amount;
  if constexpr (requires { F::takes_ends; }) family.takes_ends = F::takes_ends;
  if constexpr (requires { F::condensed; }) family.condensed = F::condensed;
  if constexpr (requires { F::from_chart; }) {
    family.from_chart = F::from_chart;
    family.to_chart = [](const Point& at, const Sketch& claims) {
      return member_at<Formulas>(at).to_chart(claims);
    };
  }
  return family;
}

template <template <class> class... Formulas>
std::vector<SeverityFamily> described(baseline::FamilyList<Formulas...> /*list*/) {
  return []<size_t... Place>(std::index_sequence<Place...>) {
    return std::vector{described<Formulas, Place>()...};
  }(std::make_index_sequence<sizeof...(Formulas)>());
}

}  // namespace

const std::vector<SeverityFamily>& severity_families() {
  static const std::vector<SeverityFamily> families = described(baseline::SeverityFamilies());
  return families;
}

const SeverityFamily& severity_family(std::string_view name) {
  const auto found = std::ranges::find(severity_families(), name, &Family::name);
  if (found == severity_families().end()) throw std::logic_error("there is no such family");
  return *found;
}

void SeverityFamily::evaluate(Verb verb, const Point& member, std::span<const double> x, double* out) const {
  std::array<Parameter, most_parameters> values{};
  for (size_t k = 0; k < most_parameters; ++k) values[k] = {&member[k], false};
  formula(verb)(values.data(), x.data(), out, x.size());
}

LawPtr make_exponential(double rate) {
  return severity_family(baseline::Exponential<double>::name).make({&rate, 1});
}

}  // namespace actuarium
