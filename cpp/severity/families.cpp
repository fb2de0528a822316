#include "severity/families.hpp"

#include "severity/families/list.hpp"
#include "severity/family_law.hpp"
#include "severity/simd/families.hpp"

namespace actuarium {
namespace {

template <size_t Place>
VectorFormula formula_at(Verb verb) {
  return family_kernels().formula(Place, verb);
}

template <template <class> class Formulas, size_t Place>
Family described() {
  using Member = FamilyLaw<Formulas, formula_at<Place>>;
  const auto& names = Formulas<double>::parameters;
  return {Formulas<double>::name,
          {names.begin(), names.end()},
          [](std::span<const double> parameters) -> LawPtr { return std::make_shared<Member>(parameters); },
          formula_at<Place>};
}

template <template <class> class... Formulas>
std::vector<Family> described(baseline::FamilyList<Formulas...> /*list*/) {
  return []<size_t... Place>(std::index_sequence<Place...>) {
    return std::vector{described<Formulas, Place>()...};
  }(std::make_index_sequence<sizeof...(Formulas)>());
}

}  // namespace

const std::vector<Family>& severity_families() {
  static const std::vector<Family> families = described(baseline::SeverityFamilies());
  return families;
}

LawPtr make_exponential(double rate) {
  const auto named = [](const Family& family) {
    return std::string_view(family.name) == baseline::Exponential<double>::name;
  };
  return std::ranges::find_if(severity_families(), named)->make({&rate, 1});
}

}  // namespace actuarium
