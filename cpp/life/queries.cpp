#include "life/queries.hpp"

#include <cmath>

namespace actuarium {
namespace {

constexpr size_t query_block = 4096;

void check_spans(const MortalityBlock& laws, size_t begin, size_t end, const Shape& whole, const double* x,
                 const double* t) {
  const Mortality first = laws[0];
  double low = first.first_age(), high = first.end_age();
  bool closed = first.closed();
  for (size_t i = 0; i < end - begin; ++i) {
    if (!laws.is_single()) {
      const Mortality law = laws[i];
      low = law.first_age();
      high = law.end_age();
      closed = law.closed();
    }
    if (x[i] >= low && x[i] < high - age_snap && (closed || x[i] + t[i] <= high)) continue;
    for_item(begin + i, whole, [&] { laws[i].check(x[i], t[i]); });
  }
}

}  // namespace

void survivals(const MortalityBatch& laws, const Array& x, const Array& t, const Shape& whole, double* out) {
  parallel_blocks(element_count(whole), query_block, [&](size_t begin, size_t end) {
    std::array<std::vector<double>, 2> scratch;
    const double *ages = x.values(begin, end, whole, scratch[0]),
                 *times = t.values(begin, end, whole, scratch[1]);
    const MortalityBlock block(laws, begin, end, whole);
    check_spans(block, begin, end, whole, ages, times);
    block.evaluate(ages, times, out + begin);
    life_kernels().probabilities(false, out + begin, end - begin);
  });
}

void deaths(const MortalityBatch& laws, const Array& x, const Array& t, const Array& deferred,
            const Shape& whole, double* out) {
  parallel_blocks(element_count(whole), query_block, [&](size_t begin, size_t end) {
    const size_t count = end - begin;
    std::array<std::vector<double>, 3> scratch;
    const double *ages = x.values(begin, end, whole, scratch[0]),
                 *times = t.values(begin, end, whole, scratch[1]);
    const double* waits = deferred.values(begin, end, whole, scratch[2]);
    std::vector<double> later(count);
    for (size_t i = 0; i < count; ++i) later[i] = waits[i] + times[i];
    const MortalityBlock block(laws, begin, end, whole);
    check_spans(block, begin, end, whole, ages, later.data());
    for (size_t i = 0; i < count; ++i) later[i] = ages[i] + waits[i];
    block.evaluate(later.data(), times, out + begin);
    life_kernels().probabilities(true, out + begin, count);
    for (size_t i = 0; i < count && laws.is_tables(); ++i) {
      if (times[i] != 1 || block.multiple[i] != 1) continue;
      const double listed = block.table(i).listed_q(later[i] + block.shift[i]);
      if (!std::isnan(listed)) out[begin + i] = listed;
    }
    if (std::all_of(waits, waits + count, [](double wait) { return wait == 0; })) return;
    block.evaluate(ages, waits, later.data());
    life_kernels().probabilities(false, later.data(), count);
    for (size_t i = 0; i < count; ++i) out[begin + i] = later[i] == 0 ? 0 : out[begin + i] * later[i];
  });
}

// The force at an age is that just after it.
void forces(const MortalityBatch& laws, const Array& x, const Shape& whole, double* out) {
  parallel_blocks(element_count(whole), query_block, [&](size_t begin, size_t end) {
    std::vector<double> scratch, moment(end - begin, 4 * age_snap);
    const double* ages = x.values(begin, end, whole, scratch);
    const MortalityBlock block(laws, begin, end, whole);
    check_spans(block, begin, end, whole, ages, moment.data());
    block.evaluate(ages, nullptr, out + begin);
  });
}

}  // namespace actuarium
