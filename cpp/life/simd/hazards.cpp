#include "life/simd/hazards.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// A product in which nothing times infinity is nothing.
Vec times(Vec a, Vec b) { return where((a == 0.0) | (b == 0.0), 0.0, a * b); }

Vec power(Vec x, Vec exponent) { return exp(times(exponent, log(x))); }

// What does not depend on t is computed once, unless it varies.
template <class Prepare, class Finish>
void sweep(bool varies, const double* t, double* out, size_t count, const Prepare& prepare,
           const Finish& finish) {
  if (count == 0) return;
  auto state = prepare(0);
  for (size_t i = 0; i < count; i += lanes) {
    if (varies && i > 0) state = prepare(i);
    store(out + i, finish(state, load(t + i, count - i)), count - i);
  }
}

// Perks's force at age x + t is (a rest + growing e^(c t)) / (rest + share e^(c t)), with rest + share = 1.
struct PerksAt {
  Vec a, c, rest, share, growing;

  PerksAt(const FormulaView& law, size_t i, size_t count, Vec x)
      : a(load(law.a, i, count)), c(load(law.c, i, count)) {
    const Vec d = load(law.d, i, count), falling = exp(-c * x), scale = 1.0 / (falling + d);
    rest = where(d == 0.0, 1.0, falling * scale);
    share = times(d, scale);
    growing = load(law.b, i, count) * scale;
  }

  // (a / c) (-log(share + rest e^(-c t))) + (growing / c) log(1 + share (e^(c t) - 1)) / share. Each part is
  // taken from whichever form does not cancel.
  [[nodiscard]] Vec hazard(Vec t) const {
    const Vec rise = expm1(c * t), fall = rest * expm1(-c * t), left = share + rest * exp(-c * t);
    const Vec early = where(share == 0.0, c * t, where(fall > -0.5, -log1p(fall), -log(left)));
    const Vec gain = times(share, rise);
    const Vec late = where(gain < 1e-17, rise, where(gain < inf, log1p(gain), c * t + log(left)) / share);
    const Vec rising = times(growing, late);
    return where(rising == inf, inf, max(times(a, early) + rising, Vec(0.0)) / c);
  }
};

void formula_hazards(const FormulaView& law, Parameter ages, const double* times_ahead, double* out,
                     size_t count) {
  struct State {
    Vec a, b, c, x;
  };
  const auto read = [&](size_t i) {
    return State{load(law.a, i, count), load(law.b, i, count), load(law.c, i, count), load(ages, i, count)};
  };
  const auto run = [&](const auto& prepare, const auto& finish) {
    sweep(law.a.varies || law.b.varies || law.c.varies || law.d.varies || ages.varies, times_ahead, out,
          count, prepare, finish);
  };
  if (law.formula == Formula::makeham) {
    run(
        [&](size_t i) {
          const auto [a, b, c, x] = read(i);
          return State{a + where(c == 0.0, b, 0.0), where(c == 0.0, 0.0, times(b, exp(c * x)) / c), c, x};
        },
        [](const State& s, Vec t) {
          const Vec growing = times(s.b, expm1(s.c * t));
          return where(growing == inf, inf, max(times(s.a, t) + growing, Vec(0.0)));
        });
  } else if (law.formula == Formula::perks) {
    run([&](size_t i) { return PerksAt(law, i, count, load(ages, i, count)); },
        [](const PerksAt& s, Vec t) { return s.hazard(t); });
  } else if (law.formula == Formula::weibull) {
    run(read, [](const State& s, Vec t) {
      const Vec order = s.b + 1.0, share = -expm1(-order * log1p(t / s.x));
      return where(t == 0.0, 0.0, s.a / order * power(s.x + t, order) * where(s.x == 0.0, 1.0, share));
    });
  } else {
    run(read, [](const State& s, Vec t) {
      const Vec left = (s.a - s.x) - t;
      // A date that is the limiting age but for rounding is that age.
      return where(t == 0.0, 0.0, where(left > epsilon * s.a, log1p(t / left), inf));
    });
  }
}

void formula_forces(const FormulaView& law, const double* ages, double* out, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const Vec a = load(law.a, i, count), b = load(law.b, i, count), x = load(ages + i, count - i);
    Vec force = where(x < a, 1.0 / (a - x), inf);
    if (law.formula == Formula::makeham) force = max(a + times(b, exp(load(law.c, i, count) * x)), Vec(0.0));
    if (law.formula == Formula::weibull) force = a * power(x, b);
    if (law.formula == Formula::perks) {
      const PerksAt at(law, i, count, x);
      force = max(a * at.rest + at.growing, Vec(0.0));
    }
    store(out + i, force, count - i);
  }
}

// The tables of some lanes.
struct LaneTables {
  const TableView& columns;
  Vec first, years, open_year;

  LaneTables(const TableView& view, size_t i, size_t count)
      : columns(view),
        first(load(view.first, i, count)),
        years(load(view.years, i, count)),
        open_year(load(view.open_year, i, count)) {}
};

// In a table's last cell the fraction may be above 1.
struct Place {
  Vec year, fraction;
  int index[lanes];

  Place(const LaneTables& tables, Vec age) {
    const Vec nearest = xsimd::nearbyint(age), snapped = where(abs(age - nearest) < age_snap, nearest, age);
    year = min(max(xsimd::floor(snapped), Vec(0.0)), tables.years);
    fraction = snapped - year;
    double cells[lanes];
    store(cells, tables.first + year);
    for (size_t i = 0; i < lanes; ++i) index[i] = static_cast<int>(cells[i]);
  }

  [[nodiscard]] Vec of(const double* column) const { return gather(column, index); }
};

// The hazard over `length` from `start`, inside one year of age.
Vec within_year(const LaneTables& tables, const Place& place, Vec start, Vec length) {
  const TableView& table = tables.columns;
  if (all(length == 0.0)) return {0.0};
  if (table.fractional == Fractional::constant_force) return times(length, place.of(table.hazard));
  const Vec q = place.of(table.q);
  const bool uniform = table.fractional == Fractional::uniform;
  const Vec left = (1.0 - q) + q * (uniform ? (1.0 - start) - length : start);
  const Vec hazard =
      where(length == 0.0, 0.0,
            where((left > 0.0) & ((q < 1.0) | Vec::batch_bool_type(uniform)), log1p(length * q / left), inf));
  if (!table.any_open) return hazard;
  return where(place.year >= tables.open_year, times(length, place.of(table.hazard)), hazard);
}

void table_hazards(const TableView& table, Parameter ages, const double* times_ahead, double* out,
                   size_t count) {
  struct State {
    size_t i;
    Vec x, year, fraction, rest_of_year, sum, sum_low, wall;
  };
  const auto prepare = [&](size_t i) {
    const LaneTables tables(table, i, count);
    const Place from(tables, load(ages, i, count));
    const Place next(tables, from.year + 1.0);
    const Vec rest = all(from.fraction == 0.0)
                         ? from.of(table.hazard)
                         : where(from.fraction == 0.0, from.of(table.hazard),
                                 within_year(tables, from, from.fraction, 1.0 - from.fraction));
    return State{i,
                 from.year + from.fraction,
                 from.year,
                 from.fraction,
                 rest,
                 next.of(table.sum),
                 next.of(table.sum_low),
                 from.of(table.wall)};
  };
  sweep(ages.varies, times_ahead, out, count, prepare, [&](const State& from, Vec t) {
    const LaneTables tables(table, from.i, count);
    const Place to(tables, from.x + t);
    const auto same_year = to.year == from.year;
    const Vec part =
        within_year(tables, to, where(same_year, from.fraction, 0.0), where(same_year, t, to.fraction));
    const Vec between = (to.of(table.sum) - from.sum) + (to.of(table.sum_low) - from.sum_low);
    return where(same_year, part, where(to.year > from.wall, inf, from.rest_of_year + between + part));
  });
}

void table_forces(const TableView& table, const double* ages, double* out, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const LaneTables tables(table, i, count);
    const Place place(tables, load(ages + i, count - i));
    const Vec q = place.of(table.q), fraction = min(place.fraction, Vec(1.0));
    Vec force = q / ((1.0 - q) + q * (1.0 - fraction));
    if (table.fractional == Fractional::constant_force) force = place.of(table.hazard);
    if (table.fractional == Fractional::balducci) force = where(q < 1.0, q / ((1.0 - q) + q * fraction), inf);
    if (table.any_open) force = where(place.year >= tables.open_year, place.of(table.hazard), force);
    store(out + i, force, count - i);
  }
}

void probabilities(bool of_death, double* hazards, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const Vec hazard = load(hazards + i, count - i);
    store(hazards + i, of_death ? 0.0 - expm1(-hazard) : exp(-hazard), count - i);
  }
}

// Where the last survivor is unlikely to be left, 1 - q1 q2 cancels. It is then p1 (1 + q1 p2 / p1), with the
// first life the likelier to survive.
void pair_hazards(StatusKind kind, double* first, const double* second, size_t count) {
  for (size_t i = 0; i < count; i += lanes) {
    const Vec one = load(first + i, count - i), two = load(second + i, count - i);
    Vec hazard = one + two;
    if (kind == StatusKind::reversionary) hazard = two - log(0.0 - expm1(-one));
    if (kind == StatusKind::last) {
      const Vec low = min(one, two), high = max(one, two), q = expm1(-low), both = q * expm1(-high);
      const auto likely = both < 0.5;
      const Vec change = log1p(where(likely, -both, -q * exp(low - high)));
      hazard = where(low == inf, inf, where(likely, 0.0, low) - change);
    }
    store(first + i, hazard, count - i);
  }
}

template <bool OfDeath>
double payments(double* exponents, const double* hazards, size_t count) {
  Vec sum(0.0);
  for (size_t i = 0; i < count; i += lanes) {
    const Vec hazard = load(hazards + i, count - i);
    Vec value = exp(-(load(exponents + i, count - i) + hazard));
    if constexpr (OfDeath) value = times(value, 0.0 - expm1(hazard - load(hazards + i + 1, count - i)));
    value = where(hazard == inf, 0.0, value);
    store(exponents + i, value, count - i);
    sum += where(lane_numbers() < static_cast<double>(count - i), value, 0.0);
  }
  return reduce_add(sum);
}

}  // namespace

const LifeKernels life_kernels{formula_hazards, formula_forces, table_hazards,   table_forces,
                               probabilities,   pair_hazards,   payments<false>, payments<true>};

}  // namespace actuarium::ACTUARIUM_SET
