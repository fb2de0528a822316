#include "life/policies.hpp"

#include <cmath>

#include "life/commutation.hpp"
#include "life/table_values.hpp"

namespace actuarium {
namespace {

bool is_one_number(const Array& array) { return element_count(array.shape) == 1 && array.data != nullptr; }
bool is_only(const Array& array, double value) { return is_one_number(array) && *array.data == value; }

// A thread's start costs about as much as this many policies, by a vector kernel or by their definition.
size_t policy_block(const PolicyBatch& policies, bool by_vectors) {
  const bool dated = !is_only(policies.per_year, inf);
  return by_vectors || (dated && policies.first.is_tables() && policies.second.is_tables()) ? 2048 : 256;
}

// The policies from `begin` to `end` of `whole`, numbered from 0.
class PolicyBlock {
 public:
  PolicyBlock(const PolicyBatch& batch, size_t begin, size_t end, const Shape& whole)
      : batch_(batch),
        whole_(whole),
        begin_(begin),
        end_(end),
        first_(batch.first, begin, end, whole),
        second_(batch.second, begin, batch.kind == StatusKind::single ? begin + 1 : end, whole) {}

  // For the kernels that value level policies on one life side by side.
  [[nodiscard]] Policies level() const {
    return {batch_.benefit, x_, rates_, term_, per_year_, deferred_, end_ - begin_};
  }
  [[nodiscard]] MakehamView makeham() const {
    return {first_.a, first_.b, first_.c, first_.multiple, first_.shift};
  }

  double value(size_t i, const Ledger& ledger = {}) {
    const bool pair = batch_.kind != StatusKind::single;
    const Contract contract{batch_.benefit, batch_.interest.of(rates_[i], since_[i]),
                            term_[i],       per_year_[i],
                            deferred_[i],   growth_[i],
                            increase_[i],   guaranteed_[i],
                            moment_[i]};
    double found = undefined;
    if (batch_.first.is_tables() && batch_.second.is_tables()) {
      const LifeOnTable one{&first_.table(i), x_[i] + first_.shift[i], first_.multiple[i]};
      const LifeOnTable two =
          pair ? LifeOnTable{&second_.table(i), y_[i] + second_.shift[i], second_.multiple[i]} : one;
      found = tables_.value(batch_.kind, one, two, contract, ledger);
    }
    if (!std::isnan(found)) return found;
    const AgedLife one{first_[i], x_[i]};
    const Status status{batch_.kind, one, pair ? AgedLife{second_[i], y_[i]} : one};
    for_item(begin_ + i, whole_, [&] { found = present_value(status, contract, ledger); });
    return found;
  }

 private:
  Parameter read(const Array& array) { return array.lanes(begin_, end_, whole_, scratch_[used_++]); }

  const PolicyBatch& batch_;
  const Shape& whole_;
  size_t begin_, end_, used_ = 0;
  MortalityBlock first_, second_;
  TableValuer tables_;
  std::array<std::vector<double>, 11> scratch_;
  Parameter x_ = read(batch_.x), y_ = read(batch_.y), rates_ = read(batch_.interest.rates),
            since_ = read(batch_.interest.since), term_ = read(batch_.term),
            per_year_ = read(batch_.per_year), deferred_ = read(batch_.deferred),
            growth_ = read(batch_.growth), increase_ = read(batch_.increase),
            guaranteed_ = read(batch_.guaranteed), moment_ = read(batch_.moment);
};

}  // namespace

Shape PolicyBatch::shape() const {
  Shape whole = broadcast(first.shape(), second.shape());
  for (const Array* array : {&interest.rates, &interest.since, &x, &y, &term, &per_year, &deferred, &growth,
                             &increase, &guaranteed, &moment}) {
    if (!array->shape.empty()) whole = broadcast(whole, array->shape);
  }
  return whole;
}

// A kernel for level policies leaves NaN for the other routes.
void present_values(const PolicyBatch& policies, const Shape& whole, double* out) {
  const size_t count = element_count(whole);
  if (count == 0) return;
  const Mortality first = policies.first.at(0, whole);
  const bool level = policies.kind == StatusKind::single && policies.interest.curves == nullptr &&
                     is_one_number(policies.per_year) && std::isfinite(*policies.per_year.data) &&
                     is_only(policies.growth, 0) && is_only(policies.increase, 0) &&
                     is_only(policies.guaranteed, 0) && is_only(policies.moment, 1);
  const bool by_formula = level && first.curve == nullptr && first.formula == Formula::makeham;
  std::optional<Commutation> columns;
  if (level && element_count(policies.first.shape()) == 1 && is_one_number(policies.interest.rates)) {
    columns = Commutation::worth_making(first, policies.benefit, *policies.interest.rates.data,
                                        *policies.per_year.data, count);
  }
  const bool by_vectors = columns || by_formula;
  parallel_blocks(count, policy_block(policies, by_vectors), [&](size_t begin, size_t end) {
    PolicyBlock block(policies, begin, end, whole);
    if (columns) portfolio_kernels().by_columns(columns->view(), block.level(), out + begin);
    if (by_formula) portfolio_kernels().by_makeham(block.makeham(), block.level(), out + begin);
    for (size_t i = begin; i < end; ++i) {
      if (!by_vectors || std::isnan(out[i])) out[i] = block.value(i - begin);
    }
  });
}

// The blocks are added in order, so the sums do not depend on the threads.
std::vector<double> values_by_year(const PolicyBatch& policies, const Array& amounts, const Shape& whole) {
  const size_t count = element_count(whole), size = std::max(policy_block(policies, false), count / 1024);
  std::vector<std::vector<double>> parts((count + size - 1) / size);
  parallel_blocks(count, size, [&](size_t begin, size_t end) {
    PolicyBlock block(policies, begin, end, whole);
    std::vector<double> scratch;
    const Parameter amount = amounts.lanes(begin, end, whole, scratch);
    for (size_t i = 0; i < end - begin; ++i) block.value(i, {&parts[begin / size], amount[i]});
  });
  std::vector<double> total;
  for (const std::vector<double>& part : parts) {
    total.resize(std::max(total.size(), part.size()));
    for (size_t year = 0; year < part.size(); ++year) total[year] += part[year];
  }
  return total;
}

}  // namespace actuarium
