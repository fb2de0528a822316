#include "life/queries.hpp"

#include <cmath>

#include "life/commutation.hpp"
#include "life/values.hpp"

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

// A vector kernel values the usual contracts, and leaves NaN for the general route.
void present_values(const MortalityBatch& laws, Benefit benefit, const std::array<Array, 5>& contracts,
                    const Shape& whole, double* out) {
  const size_t count = element_count(whole);
  if (count == 0) return;
  const Mortality first = laws.at(0, whole);
  const bool dated = element_count(contracts[3].shape) == 1 && std::isfinite(*contracts[3].data);
  const bool by_formula = dated && first.curve == nullptr && first.formula == Formula::makeham;
  std::optional<Commutation> columns;
  if (dated && element_count(laws.shape()) == 1 && element_count(contracts[1].shape) == 1) {
    columns = Commutation::worth_making(first, benefit, *contracts[1].data, *contracts[3].data, count);
  }
  parallel_blocks(count, columns || by_formula ? 2048 : 256, [&](size_t begin, size_t end) {
    std::array<std::vector<double>, 11> scratch;
    const auto field = [&](size_t k) { return contracts[k].lanes(begin, end, whole, scratch[k]); };
    const MortalityBlock block(laws, begin, end, whole);
    const Policies policies{benefit, field(0), field(1), field(2), field(3), field(4), end - begin};
    if (columns) {
      portfolio_kernels().by_columns(columns->view(), policies, out + begin);
    } else if (by_formula) {
      portfolio_kernels().by_makeham({block.a, block.b, block.c, block.multiple, block.shift}, policies,
                                     out + begin);
    }
    for (size_t i = begin; i < end; ++i) {
      if ((columns || by_formula) && !std::isnan(out[i])) continue;
      const auto at = [&](Parameter parameter) { return parameter.values[parameter.varies ? i - begin : 0]; };
      const Contract contract{at(policies.x), at(policies.delta), at(policies.term), at(policies.per_year),
                              at(policies.deferred)};
      const Mortality law = laws.at(i, whole);
      for_item(i, whole, [&] {
        out[i] = benefit == Benefit::insurance
                     ? insurance(law, contract)
                     : annuity(law, contract, benefit == Benefit::annuity_in_arrears);
      });
    }
  });
}

}  // namespace actuarium
