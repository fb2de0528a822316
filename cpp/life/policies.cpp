#include "life/policies.hpp"

#include <bit>
#include <cmath>

#include "life/commutation.hpp"
#include "life/table_values.hpp"

namespace actuarium {
namespace {

bool is_one_number(const Array& array) { return element_count(array.shape) == 1 && array.data != nullptr; }
bool is_only(const Array& array, double value) { return is_one_number(array) && *array.data == value; }

// A block repays the start of a thread. Longer ones find more policies that repeat.
size_t policy_block(const PolicyBatch& policies, bool by_vectors, size_t count) {
  const bool dated = !is_only(policies.per_year, inf);
  const bool quick = by_vectors || (dated && policies.first.is_tables() && policies.second.is_tables());
  return by_vectors ? 2048 : std::clamp<size_t>(count / 32, quick ? 2048 : 256, 16384);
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
  [[nodiscard]] const MortalityBlock& first() const { return first_; }
  [[nodiscard]] MakehamView makeham() const {
    return {first_.a, first_.b, first_.c, first_.multiple, first_.shift};
  }

  // An earlier policy that is the same in every way, as many are where ages are whole; or else this one.
  size_t twin_of(size_t i) {
    if (end_ - begin_ < least_with_twins || x_[i] != std::rint(x_[i])) return i;
    if (seen_.empty()) prepare_for_twins();
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;  // 2^64 over the golden ratio
    std::uint64_t hash = 0;
    for (const double* field : varying_)
      hash = std::rotl((hash ^ std::bit_cast<std::uint64_t>(field[i])) * golden, 32);
    std::uint32_t& slot = seen_[(hash * golden) >> (64 - twin_bits)];
    const auto same = [&](const double* field) { return field[slot - 1] == field[i]; };
    if (slot == 0 || !std::ranges::all_of(varying_, same)) slot = static_cast<std::uint32_t>(i + 1);
    return slot - 1;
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

  void prepare_for_twins() {
    seen_.resize(size_t{1} << twin_bits);
    const auto note = [&](std::initializer_list<Parameter> fields) {
      for (const Parameter field : fields) {
        if (field.varies) varying_.push_back(field.values);
      }
    };
    note({x_, y_, rates_, since_, term_, per_year_, deferred_, growth_, increase_, guaranteed_, moment_});
    note({first_.a, first_.b, first_.c, first_.d, first_.multiple, first_.shift});
    if (batch_.kind != StatusKind::single)
      note({second_.a, second_.b, second_.c, second_.d, second_.multiple, second_.shift});
  }

  // In a shorter block, looking for repeats costs more than it saves.
  static constexpr size_t least_with_twins = 1024;
  static constexpr unsigned twin_bits = 13;

  const PolicyBatch& batch_;
  const Shape& whole_;
  size_t begin_, end_, used_ = 0;
  MortalityBlock first_, second_;
  TableValuer tables_;
  std::vector<std::uint32_t> seen_;  // by hash, a policy's number plus 1
  std::vector<const double*> varying_;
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
  if (level && is_one_number(policies.interest.rates)) {
    columns = Commutation::worth_making(policies.first, policies.benefit, *policies.interest.rates.data,
                                        *policies.per_year.data, count);
  }
  const bool by_vectors = columns || by_formula;
  parallel_blocks(count, policy_block(policies, by_vectors, count), [&](size_t begin, size_t end) {
    PolicyBlock block(policies, begin, end, whole);
    if (columns) portfolio_kernels().by_columns(columns->view(block.first()), block.level(), out + begin);
    if (by_formula) portfolio_kernels().by_makeham(block.makeham(), block.level(), out + begin);
    for (size_t i = begin; i < end; ++i) {
      if (by_vectors && !std::isnan(out[i])) continue;
      const size_t twin = begin + block.twin_of(i - begin);
      out[i] = twin < i ? out[twin] : block.value(i - begin);
      if (i % 256 == 255) checkpoint();
    }
  });
}

// The blocks are added in order, so the sums do not depend on the threads.
std::vector<double> values_by_year(const PolicyBatch& policies, const Array& amounts, const Shape& whole) {
  const size_t count = element_count(whole),
               size = std::max(policy_block(policies, false, count), count / 1024);
  std::vector<std::vector<double>> parts((count + size - 1) / size);
  parallel_blocks(count, size, [&](size_t begin, size_t end) {
    PolicyBlock block(policies, begin, end, whole);
    std::vector<double> scratch;
    const Parameter amount = amounts.lanes(begin, end, whole, scratch);
    std::vector<double> together(end - begin);
    std::vector<size_t> distinct;
    for (size_t i = 0; i < together.size(); ++i) {
      const size_t twin = block.twin_of(i);
      together[twin] += amount[i];
      if (twin == i) distinct.push_back(i);
    }
    for (const size_t i : distinct) {
      block.value(i, {&parts[begin / size], together[i]});
      if (i % 256 == 255) checkpoint();
    }
  });
  std::vector<double> total;
  for (const std::vector<double>& part : parts) {
    total.resize(std::max(total.size(), part.size()));
    for (size_t year = 0; year < part.size(); ++year) total[year] += part[year];
  }
  return total;
}

}  // namespace actuarium
