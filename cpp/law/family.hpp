// A parametric family, as the batches and the binding see it.
#pragma once

#include <span>
#include <vector>

#include "law/formula.hpp"
#include "law/law.hpp"

namespace actuarium {

struct Family {
  const char* name;                     // that of its Python class
  std::vector<const char*> parameters;  // likewise
  LawPtr (*make)(std::span<const double> parameters);
  // Gives null for a verb that has no vector formula.
  VectorFormula (*formula)(Verb) = [](Verb) -> VectorFormula { return nullptr; };
};

// The family of a function that takes one number for each of the names.
template <auto Make, class... Names>
Family family_of(const char* name, Names... parameters) {
  return {name, {parameters...}, [](std::span<const double> values) {
            return [&]<size_t... K>(std::index_sequence<K...>) -> LawPtr {
              return Make(values[K]...);
            }(std::index_sequence_for<Names...>());
          }};
}

}  // namespace actuarium
