#include "multistate/simd/steps.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// One vector's worth of the lives, in an array whose last axis is all of them.
template <class Number>
struct Column {
  Number* data;

  [[nodiscard]] Vec operator[](size_t i) const { return load(data + i * side_by_side); }
  void set(size_t i, Vec value) const { store(data + i * side_by_side, value); }
  void add(size_t i, Vec value) const { set(i, (*this)[i] + value); }
  [[nodiscard]] Column from(size_t i) const { return {data + i * side_by_side}; }
  void clear(size_t count) const {
    for (size_t i = 0; i < count; ++i) set(i, 0.0);
  }
};

class Lanes {
 public:
  Lanes(const Step& step, size_t first)
      : s_(step),
        first_(first),
        coefficients_{step.coefficients + first},
        series_{step.series + first},
        state_{step.state + first},
        held_{step.scratch + first},
        work_(held_.from(step.flow_count)) {}

  void flush() const {
    for (size_t row = 0; row < s_.rows; ++row) pass_through(state_.from(row * s_.size));
  }

  [[nodiscard]] Vec taylor(Vec share) const {
    size_t longest = 0;
    for (size_t force = 0; force < s_.forces; ++force) {
      longest = s_.lengths[force] > longest ? s_.lengths[force] : longest;
      Vec power = share;
      for (size_t k = 0; k < s_.lengths[force]; ++k, power *= share)
        series_.set(force * series_terms + k, series_[force * series_terms + k] * power);
    }
    const size_t width = s_.rows * s_.size;
    for (size_t i = 0; i < width; ++i) work_.set(i, state_[i]);
    size_t terms = 0;
    bool settled = false;
    while (terms < series_terms && !settled) {
      add_term(terms++);
      settled = terms >= longest && terms > 2 && is_negligible(terms);
    }
    Vec excess(1.0);
    for (size_t i = 0; i < width && !settled; ++i)
      excess = max(excess, last_terms(terms, i) / (2e-16 + 1e-13 * (abs(work_[i]) + abs(work_[width + i]))));
    const Vec taken = settled ? excess : exp(log(excess) * (-1.0 / (series_terms - 1)));
    for (size_t i = 0; i < width; ++i) {
      Vec sum = work_[terms * width + i];
      for (size_t k = terms; k-- > 0;) sum = fma(sum, taken, work_[k * width + i]);
      state_.set(i, sum);
    }
    return share * taken;
  }

  [[nodiscard]] Vec radau(const RadauRule& fine, const RadauRule& coarse, Vec active) const {
    const size_t width = s_.rows * s_.size;
    const Column good = work_, rough = work_.from(width);
    collocate(fine, good);
    collocate(coarse, rough);
    Vec error(0.0);
    for (size_t i = 0; i < width; ++i) {
      const Vec ratio = abs(good[i] - rough[i]) / (2e-15 + 2e-11 * abs(state_[i] + good[i]));
      error = where(ratio >= 0.0, max(error, ratio), inf);
    }
    for (size_t i = 0; i < width; ++i) state_.add(i, where((error <= 1.0) & (active > 0.0), good[i], 0.0));
    return error;
  }

 private:
  // Term k + 1 of the solution, from those before it.
  void add_term(size_t k) const {
    const size_t width = s_.rows * s_.size;
    const Column next = work_.from((k + 1) * width);
    next.clear(width);
    const double inverse = 1 / static_cast<double>(k + 1);
    size_t row = 0;
    for (; row + 2 <= s_.rows; row += 2) add_flows<2>(k, row, inverse, next);
    if (row < s_.rows) add_flows<1>(k, row, inverse, next);
    for (row = 0; row < s_.rows && s_.infinite != nullptr; ++row) pass_through(next.from(row * s_.size));
  }

  [[nodiscard]] Vec last_terms(size_t k, size_t component) const {
    const size_t width = s_.rows * s_.size;
    return abs(work_[k * width + component]) + 0.25 * abs(work_[(k - 1) * width + component]);
  }

  // Beside each component's own leading terms, so that small ones keep their digits.
  [[nodiscard]] bool is_negligible(size_t k) const {
    const size_t width = s_.rows * s_.size;
    for (size_t i = 0; i < width; ++i) {
      const Vec size =
          abs(work_[i]) + abs(work_[width + i]) + abs(work_[2 * width + i]) + abs(work_[3 * width + i]);
      if (!all(last_terms(k, i) <= 1e-13 * size)) return false;
    }
    return true;
  }

  void spread(const Flow& flow, Vec amount, const Column<double>& into) const {
    for (size_t e = flow.first_effect; e < flow.end_effect; ++e)
      into.set(s_.targets[e], fma(coefficients_[e], amount, into[s_.targets[e]]));
  }

  // Term k of each flow is a convolution of the force's series with the component's.
  template <size_t Rows>
  void add_flows(size_t k, size_t row, double inverse, const Column<double>& next) const {
    const size_t width = s_.rows * s_.size;
    for (const Flow* flow = s_.flows; flow != s_.flows + s_.flow_count; ++flow) {
      const Column force = series_.from(flow->force * series_terms);
      const size_t terms = s_.lengths[flow->force] < k + 1 ? s_.lengths[flow->force] : k + 1;
      Vec sums[Rows][2];
      for (auto& pair : sums) pair[0] = pair[1] = 0.0;
      const auto take = [&](size_t j, size_t half) {
        const Column source = work_.from((k - j) * width + row * s_.size + flow->source);
        for (size_t r = 0; r < Rows; ++r) sums[r][half] = fma(force[j], source[r * s_.size], sums[r][half]);
      };
      size_t j = terms;
      for (; j >= 2; j -= 2) {
        take(j - 1, 0);
        take(j - 2, 1);
      }
      if (j == 1) take(0, 0);
      for (size_t r = 0; r < Rows; ++r)
        spread(*flow, (sums[r][0] + sums[r][1]) * inverse, next.from((row + r) * s_.size));
    }
  }

  // Whatever lies in a state with an infinite force moves on at once, perhaps into another such state.
  void pass_through(const Column<double>& vector) const {
    if (s_.infinite == nullptr) return;
    const Column<const double> infinite{s_.infinite + first_};
    bool moved = true;
    for (size_t pass = 0; pass < s_.size && moved; ++pass) {
      moved = false;
      for (size_t begin = 0, end = 0; begin < s_.flow_count; begin = end) {
        const Vec instant = infinite[s_.flows[begin].force];
        for (end = begin; end < s_.flow_count && s_.flows[end].force == s_.flows[begin].force; ++end)
          held_.set(end, instant * vector[s_.flows[end].source]);
        for (size_t i = begin; i < end; ++i) {
          if (all(held_[i] == 0.0)) continue;
          spread(s_.flows[i], held_[i], vector);
          moved = true;
        }
      }
    }
  }

  [[nodiscard]] Vec force_at(size_t force, double share) const {
    Vec value(0.0);
    for (size_t k = s_.lengths[force]; k-- > 0;)
      value = fma(value, Vec(share), series_[force * series_terms + k]);
    return value;
  }

  // The unknowns are each component's changes at the stages. The matrix is positive real, so it needs no
  // pivoting.
  void collocate(const RadauRule& rule, const Column<double>& change) const {
    const size_t stages = rule.stages, unknowns = stages * s_.size, stride = unknowns + s_.rows;
    const Column jacobian = work_.from(2 * s_.rows * s_.size), matrix = jacobian.from(s_.size * s_.size);
    matrix.clear(unknowns * stride);
    for (size_t i = 0; i < stages; ++i) {
      jacobian.clear(s_.size * s_.size);
      change.clear(s_.rows * s_.size);
      for (const Flow* flow = s_.flows; flow != s_.flows + s_.flow_count; ++flow) {
        const Vec force = force_at(flow->force, rule.node[i]);
        spread(*flow, force, jacobian.from(flow->source * s_.size));
        for (size_t row = 0; row < s_.rows; ++row)
          spread(*flow, force * state_[row * s_.size + flow->source], change.from(row * s_.size));
      }
      for (size_t source = 0; source < s_.size; ++source) pass_through(jacobian.from(source * s_.size));
      for (size_t row = 0; row < s_.rows; ++row) pass_through(change.from(row * s_.size));
      for (size_t target = 0; target < s_.size; ++target) {
        const Column equation = matrix.from((target * stages + i) * stride);
        for (size_t j = 0; j < stages; ++j) equation.set(target * stages + j, rule.derivative[i][j]);
        for (size_t source = 0; source < s_.size; ++source)
          equation.add(source * stages + i, -jacobian[source * s_.size + target]);
        for (size_t row = 0; row < s_.rows; ++row)
          equation.set(unknowns + row, change[row * s_.size + target]);
      }
    }
    solve(matrix, unknowns, stride);
    for (size_t target = 0; target < s_.size; ++target) {
      for (size_t row = 0; row < s_.rows; ++row)
        change.set(row * s_.size + target, matrix[(target * stages + stages - 1) * stride + unknowns + row]);
    }
  }

  // Gaussian elimination that skips the many zeros.
  static void solve(const Column<double>& matrix, size_t unknowns, size_t stride) {
    for (size_t pivot = 0; pivot < unknowns; ++pivot) {
      const Column own = matrix.from(pivot * stride);
      const Vec inverse = 1.0 / own[pivot];
      size_t end = unknowns;
      while (end > pivot + 1 && all(own[end - 1] == 0.0)) --end;
      for (size_t j = pivot + 1; j < stride; ++j) own.set(j, own[j] * inverse);
      for (size_t i = pivot + 1; i < unknowns; ++i) {
        const Column other = matrix.from(i * stride);
        const Vec factor = -other[pivot];
        if (all(factor == 0.0)) continue;
        for (size_t j = pivot + 1; j < end; ++j) other.set(j, fma(factor, own[j], other[j]));
        for (size_t j = unknowns; j < stride; ++j) other.set(j, fma(factor, own[j], other[j]));
      }
    }
    for (size_t i = unknowns; i-- > 0;) {
      for (size_t column = unknowns; column < stride; ++column) {
        Vec sum = matrix[i * stride + column];
        for (size_t j = i + 1; j < unknowns; ++j)
          sum = fma(-matrix[i * stride + j], matrix[j * stride + column], sum);
        matrix.set(i * stride + column, sum);
      }
    }
  }

  const Step& s_;
  size_t first_;
  Column<const double> coefficients_;
  Column<double> series_, state_, held_, work_;
};

void flush(const Step& step) {
  for (size_t first = 0; first < side_by_side; first += lanes) Lanes(step, first).flush();
}

void taylor(const Step& step, double* share) {
  [[maybe_unused]] const FlushSubnormals flushed;
  for (size_t first = 0; first < side_by_side; first += lanes) {
    if (any(load(share + first) > 0.0)) store(share + first, Lanes(step, first).taylor(load(share + first)));
  }
}

void radau(const Step& step, const RadauRule& fine, const RadauRule& coarse, const double* active,
           double* error) {
  [[maybe_unused]] const FlushSubnormals flushed;
  for (size_t first = 0; first < side_by_side; first += lanes) {
    if (any(load(active + first) > 0.0))
      store(error + first, Lanes(step, first).radau(fine, coarse, load(active + first)));
  }
}

}  // namespace

const StepKernels step_kernels{flush, taylor, radau};

}  // namespace actuarium::ACTUARIUM_SET
