#include "life/year_tables.hpp"

#include <algorithm>
#include <cmath>

namespace actuarium {
namespace {

// The shares alive follow an open age group until e^-45 of it is left, or for this many years.
constexpr double followed_hazard = 45, most_followed_years = 1000;
// Products of two shares above this are normal numbers.
constexpr double least_alive = 1e-150;

// With their padding. If they underflow, for no year.
std::vector<double> shares_alive(std::span<const double> q, bool open) {
  const double more = open ? std::min(followed_hazard / -std::log1p(-q.back()), most_followed_years) : 0;
  const size_t years = q.size() + static_cast<size_t>(more);
  std::vector<double> shares(years + 1 + alive_padding);
  long double left = shares[0] = 1;
  for (size_t i = 0; i < years; ++i) {
    left *= 1 - static_cast<long double>(q[std::min(i, q.size() - 1)]);
    if (left > 0 && left < least_alive) return std::vector<double>(1 + alive_padding);
    shares[i + 1] = static_cast<double>(left);
  }
  return shares;
}

}  // namespace

YearTables::YearTables(std::span<const double> q, std::span<const double> lengths,
                       std::span<const double> open_years, Fractional fractional)
    : fractional_(fractional) {
  for (std::vector<double>* column : {&q_, &hazard_, &sum_, &sum_low_, &wall_})
    column->reserve(q.size() + lengths.size());
  for (size_t row = 0; row < lengths.size(); ++row)
    add(q.subspan(row * (q.size() / lengths.size()), static_cast<size_t>(lengths[row])), open_years[row]);
}

void YearTables::add(std::span<const double> q, double open_year) {
  const bool open = open_year < inf && q.back() < 1;
  const size_t first = q_.size(), years = q.size() - (open ? 1 : 0);
  q_.insert(q_.end(), q.begin(), q.end());
  if (!open) q_.push_back(1);
  double sum = 0, low = 0;
  for (const double chance : std::span(q_).subspan(first)) {
    hazard_.push_back(-std::log1p(-chance));
    sum_.push_back(sum);
    sum_low_.push_back(low);
    const double term = chance < 1 ? hazard_.back() : 0, next = sum + term;
    low += (std::max(sum, term) - next) + std::min(sum, term);
    sum = next;
  }
  wall_.resize(q_.size(), static_cast<double>(years));
  for (size_t i = years; i-- > 0;)
    wall_[first + i] = q[i] == 1 ? static_cast<double>(i) : wall_[first + i + 1];
  any_open_ = any_open_ || open_year < inf;
  const TablePlace place{static_cast<double>(first), static_cast<double>(years), open_year};
  numbered_.push_back(&tables_.emplace_back(*this, place, alive_.emplace_back(shares_alive(q, open))));
}

TableView YearTables::view(Parameter first, Parameter years, Parameter open_year) const {
  return {fractional_,     any_open_,    q_.data(), hazard_.data(), sum_.data(),
          sum_low_.data(), wall_.data(), first,     years,          open_year};
}

void YearTables::evaluate(const double* numbers, const double* x, const double* t, double* out,
                          size_t count) const {
  std::vector<double> places(3 * count);
  for (size_t i = 0; i < count; ++i) {
    const TablePlace& place = numbered_[static_cast<size_t>(numbers[i])]->place;
    places[i] = place.first;
    places[count + i] = place.years;
    places[2 * count + i] = place.open_year;
  }
  const TableView tables = view({places.data(), true}, {&places[count], true}, {&places[2 * count], true});
  if (t == nullptr) life_kernels().table_forces(tables, x, out, count);
  if (t != nullptr) life_kernels().table_hazards(tables, {x, true}, t, out, count);
}

YearTable::YearTable(const YearTables& shared, TablePlace where, std::span<const double> shares)
    : place(where),
      alive_years(shares.size() - alive_padding - 1),
      shared_(shared),
      alive_(shares.data()),
      fractional_(shared.fractional_) {
  const size_t last = static_cast<size_t>(place.first + place.years);
  const bool open = shared.q_[last] < 1;
  end_age = open ? inf : place.years;
  closed = !open && shared.q_[last - 1] == 1;
  linear = shared.fractional_ == Fractional::uniform && place.open_year == inf;
  open_age = place.open_year;
  settled_age = open ? place.years : inf;
  last_force = shared.hazard_[last];
  advice =
      "the table ends with q < 1 and does not close; table.closed() adds a last year with q = 1, "
      "which is fair only if few lives reach its end; otherwise give a term, or fit a law";
}

TableView YearTable::view() const {
  return shared_.view({&place.first, false}, {&place.years, false}, {&place.open_year, false});
}

size_t YearTable::year_of(double x) const { return static_cast<size_t>(std::clamp(x, 0.0, place.years)); }

double YearTable::alive_within(int year, double part) const {
  const double now = alive_[year], next = alive_[year + 1];
  if (now == 0) return 0;
  if (year >= place.open_year || fractional_ == Fractional::constant_force)
    return now * std::pow(next / now, part);
  return fractional_ == Fractional::uniform ? (1 - part) * now + part * next
                                            : now * next / (next + part * (now - next));
}

void YearTable::hazards(Parameter x, const double* t, double* out, size_t count) const {
  life_kernels().table_hazards(view(), x, t, out, count);
}

void YearTable::forces(const double* x, double* out, size_t count) const {
  life_kernels().table_forces(view(), x, out, count);
}

double YearTable::next_kink(double x) const {
  return x + age_snap >= settled_age ? inf : std::floor(x + age_snap) + 1;
}

LocalForce YearTable::local(double x) const {
  const size_t year = year_of(x + age_snap), cell = static_cast<size_t>(place.first) + year;
  const auto age = static_cast<double>(year);
  const double q = shared_.q_[cell], part = x - age, rest = 1 - part;
  if (age >= settled_age) return {LocalForce::Shape::exponential, last_force};
  if (age == place.years) return {LocalForce::Shape::infinite, 0, 0, 0, inf, -1 - part};
  const Fractional rule = age >= place.open_year ? Fractional::constant_force : fractional();
  const bool uniform = rule == Fractional::uniform;
  if (q == 1)
    return uniform ? LocalForce::before_pole(1, rest, rest, -part)
                   : LocalForce{LocalForce::Shape::infinite, 0, 0, 0, rest, -part};
  if (rule == Fractional::constant_force)
    return {LocalForce::Shape::exponential, shared_.hazard_[cell], 0, 0, rest};
  const double force = q / ((1 - q) + q * (uniform ? rest : std::max(part, 0.0)));
  return {LocalForce::Shape::power, force, -1, uniform ? -force : force, rest};
}

double YearTable::listed_q(double x) const {
  const size_t year = year_of(x);
  return static_cast<double>(year) == x ? shared_.q_[static_cast<size_t>(place.first) + year] : undefined;
}

// Only the uniform assumption lets anyone live into a year whose q is 1.
double YearTable::limit(double x) const {
  const double wall = shared_.wall_[static_cast<size_t>(place.first) + year_of(x + age_snap)];
  if (wall == place.years) return inf;
  return fractional() == Fractional::uniform && wall < place.open_year ? wall + 1 : std::max(wall, x);
}

}  // namespace actuarium
