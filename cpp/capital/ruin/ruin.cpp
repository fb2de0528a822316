#include "capital/ruin/ruin.hpp"

#include <stdexcept>

#include "law/atoms.hpp"
#include "support/batch.hpp"

namespace actuarium {
namespace {

// With no loading, the claims pass any surplus in the end.
class CertainRuin final : public Law {
 public:
  void evaluate(Verb /*verb*/, std::span<const double> x, std::span<double> out,
                std::span<double> /*error*/) const override {
    std::ranges::transform(x, out.begin(), [](double surplus) { return surplus == inf ? 0 : 1; });
  }
  [[nodiscard]] Estimate quantile(const Level& level) const override { return {level.below == 0 ? 0 : inf}; }
};

}  // namespace

LawPtr make_maximal_loss(const LawPtr& total, double arrivals, double premium, double horizon,
                         double wait_shape, double tolerance) {
  const Surplus surplus = make_surplus(total, arrivals, premium, wait_shape, tolerance);
  if (surplus.rate == 0 || horizon == 0) return make_constant(0);
  constexpr double most_claims = 1e15;
  if (horizon < inf && !(surplus.rate * horizon <= most_claims && premium * horizon < inf)) {
    throw std::invalid_argument(
        "horizon must be infinite, or hold at most 1e15 claims and a finite premium, not " + shown(horizon));
  }
  if (horizon < inf) return premium == 0 ? surplus.total(horizon) : make_term_maximum(surplus, horizon);
  if (!surplus.loaded()) return std::make_shared<CertainRuin>();
  return wait_shape == 1 ? make_poisson_maximum(surplus) : make_erlang_maximum(surplus);
}

Estimate adjustment_coefficient(const Surplus& surplus) {
  if (surplus.rate == 0) return {inf};
  const std::string none = "there is no adjustment coefficient: ";
  if (surplus.claim->traits().mgf_limit == 0) {
    throw std::invalid_argument(none +
                                "the claims have a heavy tail, and so no moment generating function. "
                                "Limit them with layer(), or use ruin_probability, which needs none");
  }
  if (!surplus.loaded()) {
    throw std::invalid_argument(none + "ruin is certain, as the premium " + shown(surplus.premium) +
                                " is not above the expected claims " +
                                shown(surplus.rate * surplus.claim->mean()));
  }
  if (const auto found = surplus.adjustment_coefficient()) return *found;
  throw std::invalid_argument(none + "the claims' moment generating function ends at " +
                              shown(surplus.claim->traits().mgf_limit) +
                              ", before Lundberg's equation is met. Use ruin_probability, which needs none");
}

}  // namespace actuarium
