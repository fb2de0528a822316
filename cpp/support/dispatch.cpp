#include "support/dispatch.hpp"

#include <atomic>
#include <stdexcept>
#include <xsimd/xsimd.hpp>

namespace actuarium {
namespace {

std::atomic<InstructionSet> chosen{InstructionSet::baseline};

}  // namespace

InstructionSet best_instruction_set() {
#ifdef ACTUARIUM_X86_SETS
  const auto found = xsimd::available_architectures();
  if (!found.has(xsimd::fma3<xsimd::avx2>())) return InstructionSet::baseline;
  // MSVC has one flag for all of these.
  const bool wide = found.has(xsimd::avx512f()) && found.has(xsimd::avx512cd()) &&
                    found.has(xsimd::avx512dq()) && found.has(xsimd::avx512bw());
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
