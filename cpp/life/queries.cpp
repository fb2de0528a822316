#include "life/queries.hpp"

#include <cmath>

#include "life/commutation.hpp"
#include "life/values.hpp"

namespace actuarium {
namespace {

constexpr size_t query_block = 4096;

void check_spans(const MortalityBatch& laws, size_t begin, size_t end, const Shape& whole, const double* x,
                 const double* t) {
  const bool single = element_count(laws.shape()) == 1;
  const Mortality first = laws.at(begin, whole);
  const double low = first.first_age(), high = first.end_age();
  for (size_t i = 0; i < end - begin; ++i) {
    if (single && x[i] >= low && x[i] < high - age_snap && (x[i] + t[i] <= high || first.closed())) continue;
    for_item(begin + i, whole, [&] { laws.at(begin + i, whole).check(x[i], t[i]); });
  }
}

}  // namespace

void survivals(const MortalityBatch& laws, const Array& x, const Array& t, const Shape& whole, double* out) {
  parallel_blocks(element_count(whole), query_block, [&](size_t begin, size_t end) {
    std::array<std::vector<double>, 2> scratch;
    const double *ages = x.values(begin, end, whole, scratch[0]),
                 *times = t.values(begin, end, whole, scratch[1]);
    check_spans(laws, begin, end, whole, ages, times);
    laws.evaluate(begin, end, whole, ages, times, out + begin);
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
    check_spans(laws, begin, end, whole, ages, later.data());
    for (size_t i = 0; i < count; ++i) later[i] = ages[i] + waits[i];
    laws.evaluate(begin, end, whole, later.data(), times, out + begin);
    life_kernels().probabilities(true, out + begin, count);
    const bool single = element_count(laws.shape()) == 1;
    Mortality law = laws.at(begin, whole);
    for (size_t i = 0; i < count && law.curve != nullptr; ++i) {
      if (times[i] != 1) continue;
      if (!single) law = laws.at(begin + i, whole);
      const double listed = law.multiple == 1 ? law.curve->listed_q(later[i] + law.shift) : undefined;
      if (!std::isnan(listed)) out[begin + i] = listed;
    }
    if (std::all_of(waits, waits + count, [](double wait) { return wait == 0; })) return;
    laws.evaluate(begin, end, whole, ages, waits, later.data());
    life_kernels().probabilities(false, later.data(), count);
    for (size_t i = 0; i < count; ++i) out[begin + i] = later[i] == 0 ? 0 : out[begin + i] * later[i];
  });
}

// The force at an age is that just after it.
void forces(const MortalityBatch& laws, const Array& x, const Shape& whole, double* out) {
  parallel_blocks(element_count(whole), query_block, [&](size_t begin, size_t end) {
    std::vector<double> scratch, moment(end - begin, 4 * age_snap);
    const double* ages = x.values(begin, end, whole, scratch);
    check_spans(laws, begin, end, whole, ages, moment.data());
    laws.evaluate(begin, end, whole, ages, nullptr, out + begin);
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
    const auto own = [&](size_t k) { return laws.lanes(k, begin, end, whole, scratch[5 + k]); };
    const Policies policies{benefit, field(0), field(1), field(2), field(3), field(4), end - begin};
    if (columns) {
      portfolio_kernels().by_columns(columns->view(), policies, out + begin);
    } else if (by_formula) {
      portfolio_kernels().by_makeham({own(0), own(1), own(2), own(4), own(5)}, policies, out + begin);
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
