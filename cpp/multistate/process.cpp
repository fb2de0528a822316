#include "multistate/process.hpp"

namespace actuarium {

Shape Process::shape() const {
  Shape whole;
  for (const Transition& transition : transitions) whole = broadcast(whole, transition.force->shape());
  return whole;
}

// Past the end of a closed table the force is infinite, which is no fault here: the state may well be empty.
Mortality Process::checked_force(size_t transition, size_t index, const Shape& whole, double age,
                                 double t) const {
  const Mortality law = transitions[transition].force->at(index, whole);
  try {
    if (age < law.first_age() - age_snap) law.check(age, 0);
    if (!law.closed() && age + t > law.end_age() + age_snap) law.refuse_past_end(age + t);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument("the force of " + transitions[transition].name + ": " + error.what());
  }
  return law;
}

}  // namespace actuarium
