#include "frequency/families.hpp"

namespace actuarium {

const std::vector<Family>& count_families() {
  static const std::vector<Family> families{
      family_of<make_poisson>("Poisson", "mean"),
      family_of<make_negative_binomial>("NegativeBinomial", "mean", "size"),
      family_of<make_binomial>("Binomial", "n", "p"),
      family_of<make_logarithmic>("Logarithmic", "p"),
  };
  return families;
}

}  // namespace actuarium
