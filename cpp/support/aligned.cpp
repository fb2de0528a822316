#include "support/aligned.hpp"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace actuarium {
namespace {

constexpr size_t cache_line = 64, huge_page = size_t{2} << 20U;

std::align_val_t alignment_for(size_t count) {
  return std::align_val_t{count * sizeof(double) >= 2 * huge_page ? huge_page : cache_line};
}

}  // namespace

// Small pages would take longer to fault in than to fill.
AlignedNumbers::AlignedNumbers(size_t count)
    : numbers_(static_cast<double*>(::operator new(count * sizeof(double), alignment_for(count))),
               Release{count}) {
#ifdef __linux__
  if (count * sizeof(double) >= 2 * huge_page) madvise(numbers_.get(), count * sizeof(double), MADV_HUGEPAGE);
#endif
}

void AlignedNumbers::Release::operator()(double* numbers) const {
  ::operator delete(numbers, alignment_for(count));
}

}  // namespace actuarium
