#pragma once

namespace actuarium {

// An input of a vector kernel: one value for all points, or one for each.
struct Parameter {
  const double* values;
  bool varies;
};

}  // namespace actuarium
