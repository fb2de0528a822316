#include <cmath>

#include "multistate/matrix.hpp"
#include "multistate/routes.hpp"

namespace actuarium {
namespace {

// The matrix exponential by scaling and squaring. With the largest force added to the diagonal every term
// is positive, so equal roots and small probabilities lose nothing.
class Exponential {
 public:
  void operator()(const Process& process, std::span<const double> forces, double t, double* out) {
    const size_t n = process.states;
    exits_.assign(n, 0);
    for (size_t i = 0; i < forces.size(); ++i) exits_[process.transitions[i].from] += forces[i];
    const double top = std::ranges::max(exits_);
    if (!std::isfinite(top * t)) throw std::invalid_argument("a force times t overflows");
    const int squarings = top * t > 0.25 ? std::ilogb(top * t) + 3 : 0;
    const double step = std::ldexp(t, -squarings);
    shifted_.assign(n * n, 0);
    for (size_t i = 0; i < n; ++i) shifted_[i * (n + 1)] = (top - exits_[i]) * step;
    for (size_t i = 0; i < forces.size(); ++i)
      shifted_[process.transitions[i].from * n + process.transitions[i].to] = forces[i] * step;
    sum_.assign(n * n, 0);
    product_.resize(n * n);
    for (int k = 14; k > 0; --k) {
      multiply(shifted_.data(), sum_.data(), n, product_.data());
      for (size_t i = 0; i < n * n; ++i) sum_[i] = product_[i] * (1.0 / k);
      for (size_t i = 0; i < n; ++i) sum_[i * (n + 1)] += 1;
    }
    for (int done = 0;; ++done) {
      for (size_t i = 0; i < n; ++i) tidy_row({&sum_[i * n], n});
      if (done == squarings) break;
      multiply(sum_.data(), sum_.data(), n, product_.data());
      sum_.swap(product_);
    }
    std::ranges::copy(sum_, out);
  }

 private:
  std::vector<double> exits_, shifted_, sum_, product_;
};

}  // namespace

void by_exponentials(const Process& process, const Array& t, const Shape& whole, double* out) {
  const size_t cells = process.states * process.states;
  parallel_blocks(element_count(whole), 1 + 4096 / cells, [&](size_t begin, size_t end) {
    Exponential exponential;
    std::vector<double> given(process.transitions.size() + 1), previous;
    for (size_t i = begin; i < end; ++i) {
      for (size_t k = 0; k < process.transitions.size(); ++k)
        given[k] = process.transitions[k].force->at(i, whole).constant_force();
      given.back() = t.value(i, whole);
      if (given == previous) {
        std::copy_n(out + (i - 1) * cells, cells, out + i * cells);
        continue;
      }
      for_item(i, whole, [&] {
        exponential(process, std::span(given).first(given.size() - 1), given.back(), out + i * cells);
      });
      previous = given;
    }
  });
}

}  // namespace actuarium
