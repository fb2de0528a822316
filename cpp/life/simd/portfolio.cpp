#include "life/simd/portfolio.hpp"

#include "life/simd/hazards.hpp"
#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

Vec in_periods(Vec years, double per_year) {
  const Vec count = years * per_year, nearest = xsimd::nearbyint(count);
  return where((abs(count - nearest) < age_snap * per_year) & (nearest > 0.0), nearest, count);
}

// NaN for cover that ends inside a period.
Vec payment_count(const Policies& policies, size_t i) {
  const Vec periods = in_periods(load(policies.term, i, policies.count), *policies.per_year.values),
            whole = xsimd::floor(periods);
  if (policies.benefit == Benefit::annuity_due) return xsimd::ceil(periods);
  return policies.benefit == Benefit::insurance ? where(whole == periods, whole, undefined) : whole;
}

// Each period's growing hazard is a fixed multiple of the last, so a period costs one expm1.
template <bool OfDeath>
void by_makeham(const MakehamView& law, const Policies& policies, double* out) {
  constexpr int most_periods = 2048;  // rounding grows with each
  const double step = 1 / *policies.per_year.values;
  for (size_t i = 0; i < policies.count; i += lanes) {
    const auto read = [&](Parameter parameter) { return load(parameter, i, policies.count); };
    const Vec multiple = read(law.multiple), a = multiple * read(law.a), c = read(law.c),
              delta = read(policies.delta);
    const Vec wait = read(policies.deferred) + (policies.benefit == Benefit::annuity_in_arrears ? step : 0.0);
    const Vec scale = multiple * read(law.b) * exp(c * (read(policies.x) + read(law.shift))) / c;
    const Vec waited = expm1(c * wait), growth = expm1(c * step), discount = exp(-delta * step);
    Vec left = where((a >= 0.0) & (c > 0.0) & (scale > 0.0) & (scale < 1e100) & (c * step < 1.0),
                     payment_count(policies, i), undefined);
    Vec growing = scale * (waited + 1.0) * growth, reached = exp(-fma(a + delta, wait, scale * waited)),
        sum(0.0);
    const Vec level = a * step;
    const auto suits = left >= 0.0;
    for (int period = 0; period < most_periods && any(left > 0.0); period += 4) {
      for (int k = 0; k < 4; ++k, left -= 1.0) {
        const Vec change = expm1(-(level + growing));
        sum += where(left > 0.0, OfDeath ? -reached * change : reached, 0.0);
        reached *= fma(change, discount, discount);
        growing = fma(growing, growth, growing);
      }
      left = where((reached <= 1e-19 * sum) & (level + growing + delta * step > 0.01), 0.0, left);
    }
    const Vec value = sum * (OfDeath ? discount : Vec(step));
    store(out + i, where(suits & !(left > 0.0), value, undefined), policies.count - i);
  }
}

struct Cells {
  int index[lanes];

  explicit Cells(Vec cell) {
    double numbers[lanes];
    store(numbers, cell);
    for (size_t i = 0; i < lanes; ++i) index[i] = static_cast<int>(numbers[i]);
  }

  [[nodiscard]] Vec of(const double* column) const { return gather(column, index); }
};

void by_columns(const ColumnsView& columns, const Policies& policies, double* out) {
  const double per_year = *policies.per_year.values,
               lag = policies.benefit == Benefit::annuity_in_arrears ? 1 : 0;
  const bool waits = lag > 0 || policies.deferred.varies || *policies.deferred.values > 0;
  Vec offset(0.0), cells(*columns.cells), reach(*columns.reach);
  for (size_t i = 0; i < policies.count; i += lanes) {
    const auto read = [&](Parameter parameter) { return load(parameter, i, policies.count); };
    if (columns.table.varies) {
      const Vec number = read(columns.table) - columns.first_table;
      const Cells tables(number);
      offset = number * columns.stride;
      cells = tables.of(columns.cells);
      reach = tables.of(columns.reach);
    }
    const Vec place = in_periods(read(policies.x) + read(columns.shift), per_year);
    const Vec cell = xsimd::floor(place), fraction = place - cell;
    const Vec wait = waits ? in_periods(read(policies.deferred), per_year) + lag : Vec(0.0);
    const Vec start = cell + wait, end = start + payment_count(policies, i);
    auto suits = (cell >= 0.0) & (cell < cells) & (xsimd::floor(wait) == wait) & (end + fraction <= reach);
    if (!columns.linear) suits = suits & (fraction == 0.0);
    const auto cells_at = [&](Vec number) {
      return Cells(where(suits, offset + min(number, cells + 1.0), 0.0));
    };
    const bool inside = any(fraction > 0.0);
    const auto mix = [&](const Cells& at, const double* column) {
      return inside ? fma(fraction * columns.growth, at.of(column + 1), (1.0 - fraction) * at.of(column))
                    : at.of(column);
    };
    const Cells now = cells_at(cell), first = waits ? cells_at(start) : now;
    const Vec alive = mix(now, columns.alive), from_start = mix(first, columns.paid);
    const Vec paid = from_start - mix(cells_at(end), columns.paid);
    // The difference must keep twelve digits, and deaths are themselves differences of the shares alive.
    Vec size = from_start;
    if (policies.benefit == Benefit::insurance)
      size = max(size, 0.5 * (waits ? mix(first, columns.alive) : alive));
    store(out + i, where(suits & (paid > 2e-4 * size) & (alive > 1e-250), paid / alive, undefined),
          policies.count - i);
  }
}

void by_makeham_for(const MakehamView& law, const Policies& policies, double* out) {
  (policies.benefit == Benefit::insurance ? by_makeham<true> : by_makeham<false>)(law, policies, out);
}

}  // namespace

const PortfolioKernels portfolio_kernels{by_makeham_for, by_columns};

}  // namespace actuarium::ACTUARIUM_SET
