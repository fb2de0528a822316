#pragma once

#include <memory>

#include "support/constants.hpp"

namespace actuarium {

// Numbers that start on a cache line, and are not set. A vector across two lines takes twice as long to
// store.
class AlignedNumbers {
 public:
  explicit AlignedNumbers(size_t count);
  [[nodiscard]] double* data() const { return numbers_.get(); }

 private:
  struct Release {
    size_t count;
    void operator()(double* numbers) const;
  };
  std::unique_ptr<double, Release> numbers_;
};

}  // namespace actuarium
