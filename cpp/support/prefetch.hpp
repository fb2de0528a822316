#pragma once

namespace actuarium {

// It is static, so that each instruction set has its own copy.
static inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace actuarium
