// How a law is made from others. A route that composes laws on a lattice walks this.
#pragma once

#include <cstdint>

#include "law/invertible.hpp"

namespace actuarium {

// `copies` risks, each of which claims `amount` with probability q.
struct AlikeRisks {
  double amount, q, copies;
};

struct Structure {
  // A single law is read through its own sf and atoms.
  enum class Kind : std::uint8_t { single, mixture, sum, compound, layer, risks };

  Kind kind = Kind::single;
  std::vector<LawPtr> parts{};
  std::vector<double> weights{};       // of a mixture
  LawPtr count{};                      // of a compound total
  double attachment = 0, limit = inf;  // of a layer
  std::vector<AlikeRisks> risks{};
};

}  // namespace actuarium
