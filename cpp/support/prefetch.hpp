#pragma once

#include <cstddef>
#include <span>

namespace actuarium {

// It is static, so that each instruction set has its own copy.
static inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

template <class Value>
void prefetch_all(std::span<const Value> values) {
  constexpr size_t cache_line = 64;
  for (size_t i = 0; i < values.size(); i += cache_line / sizeof(Value)) prefetch(&values[i]);
}

}  // namespace actuarium
