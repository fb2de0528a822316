// How a law is made from others. A route that composes laws on a lattice walks this.
#pragma once

#include <any>
#include <cstdint>

#include "law/invertible.hpp"
#include "support/memo.hpp"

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
  // A layer keeps here what a route finds of its atoms, for every total that it is a part of.
  const Lazy<std::any>* atoms = nullptr;
};

}  // namespace actuarium
