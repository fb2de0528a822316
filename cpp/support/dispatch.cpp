#include "support/dispatch.hpp"

#include <atomic>
#include <stdexcept>

namespace actuarium {
namespace {

std::atomic<InstructionSet> chosen{InstructionSet::baseline};

}  // namespace

InstructionSet best_instruction_set() {
#ifdef ACTUARIUM_X86_SETS
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return InstructionSet::baseline;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
                    __builtin_cpu_supports("avx512dq");
  return wide ? InstructionSet::avx512 : InstructionSet::avx2;
#else
  return InstructionSet::baseline;
#endif
}

InstructionSet instruction_set() { return chosen.load(std::memory_order_relaxed); }

void use_instruction_set(InstructionSet set) {
  if (set > best_instruction_set()) throw std::invalid_argument("this processor lacks that instruction set");
  chosen = set;
}

}  // namespace actuarium
