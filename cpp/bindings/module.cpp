#include "bindings/bridge.hpp"

PYBIND11_MODULE(_core, module) {
  actuarium::bind_support(module);
  actuarium::bind_law(module);
  actuarium::bind_claims(module);
  actuarium::bind_fitting(module);
  actuarium::bind_reinsurance(module);
  actuarium::bind_capital(module);
  actuarium::bind_life(module);
  actuarium::bind_valuation(module);
  actuarium::bind_experience(module);
  actuarium::bind_multistate(module);
  actuarium::bind_arrivals(module);
}
