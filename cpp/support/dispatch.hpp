// Run-time choice of instruction set.
//
// A file in a simd/ folder is compiled once for each set, inside that set's namespace, and defines one
// table of function pointers. ACTUARIUM_DISPATCH declares the tables and a function that picks one.
#pragma once

#include <cstdint>

namespace actuarium {

enum class InstructionSet : std::uint8_t { baseline, avx2, avx512 };

InstructionSet best_instruction_set();
InstructionSet instruction_set();
void use_instruction_set(InstructionSet set);

}  // namespace actuarium

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names
#ifdef ACTUARIUM_X86_SETS
#define ACTUARIUM_DISPATCH(Table, name)                               \
  namespace baseline {                                                \
  extern const Table name;                                            \
  }                                                                   \
  namespace avx2 {                                                    \
  extern const Table name;                                            \
  }                                                                   \
  namespace avx512 {                                                  \
  extern const Table name;                                            \
  }                                                                   \
  inline const Table& name() {                                        \
    const InstructionSet set = instruction_set();                     \
    if (set == InstructionSet::avx512) return avx512::name;           \
    return set == InstructionSet::avx2 ? avx2::name : baseline::name; \
  }
#else
#define ACTUARIUM_DISPATCH(Table, name) \
  namespace baseline {                  \
  extern const Table name;              \
  }                                     \
  inline const Table& name() { return baseline::name; }
#endif
// NOLINTEND(bugprone-macro-parentheses)
