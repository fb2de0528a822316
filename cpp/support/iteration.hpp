#pragma once

#include <stdexcept>
#include <string>

#include "support/parallel.hpp"

namespace actuarium {

// From the least double to the greatest.
constexpr size_t most_doublings = 2100;

// The bound of a loop that ends only when its numbers converge. A NaN or an overflow can keep such a loop
// going for ever; with this it answers Ctrl-C, and is reported as an internal fault.
class IterationLimit {
 public:
  IterationLimit(const char* what, size_t most) : what_(what), most_(most) {}

  void count() {
    if (++done_ > most_) run_out();
    if (done_ % 1024 == 0) checkpoint();
  }

 private:
  [[noreturn]] void run_out() const {
    throw std::runtime_error(std::string(what_) + " did not end in " + std::to_string(most_) + " steps");
  }

  const char* what_;
  size_t most_, done_ = 0;
};

}  // namespace actuarium
