// D is the discounted share alive at the start of each period, and N or M the sum from there on of the
// discounted payments or deaths. A policy is worth (N at its start - N at its end) / D now.
#include "life/commutation.hpp"

#include <algorithm>
#include <cmath>

namespace actuarium {
namespace {

// A cell costs less than an eighth of a policy that is valued without the columns.
constexpr double cells_per_policy = 8, most_commuted_cells = 2e6;

}  // namespace

std::optional<Commutation> Commutation::worth_making(const MortalityBatch& laws, Benefit benefit,
                                                     double delta, double per_year, size_t policies) {
  if (!laws.is_tables() || !laws.has_one_multiple() || per_year != std::floor(per_year) || policies < 64)
    return std::nullopt;
  const auto [first, tables] = laws.tables_in_use();
  double years = 0;
  for (const YearTable* table : tables) years = std::max(years, table->end_age);
  const double cells = years * per_year * static_cast<double>(tables.size());
  if (cells > std::min(cells_per_policy * static_cast<double>(policies), most_commuted_cells) ||
      std::abs(delta) * years > 200)
    return std::nullopt;
  Commutation columns(tables, laws.at(0, laws.shape()).multiple, benefit, delta, per_year,
                      static_cast<size_t>(years * per_year));
  columns.outline_.first_table = static_cast<double>(first);
  return columns;
}

Commutation::Commutation(std::span<const YearTable* const> tables, double multiple, Benefit benefit,
                         double delta, double per_year, size_t most_cells) {
  const size_t stride = most_cells + 3;
  const bool of_death = benefit == Benefit::insurance;
  std::vector<double> discounts(stride), shares(stride);
  for (size_t k = 0; k < stride; ++k) discounts[k] = delta * (static_cast<double>(k) / per_year);
  life_kernels().probabilities(false, discounts.data(), stride);
  alive_.resize(stride * tables.size());
  paid_.resize(alive_.size());
  outline_.stride = static_cast<double>(stride);
  outline_.growth = std::exp(delta / per_year);
  outline_.linear = multiple == 1;
  for (const YearTable* table : tables) {
    const auto cells = static_cast<size_t>(static_cast<double>(table->alive_years) * per_year);
    const double* lives = per_year == 1 && multiple == 1 ? table->alive() : shares.data();
    for (size_t k = 0; k <= cells && lives == shares.data(); ++k) {
      shares[k] = table->alive_at(static_cast<double>(k) / per_year);
      if (multiple != 1) shares[k] = std::pow(shares[k], multiple);
    }
    double *alive = &alive_[cells_.size() * stride], *paid = &paid_[cells_.size() * stride];
    const double step = 1 / per_year;
    for (size_t k = 0; k <= cells; ++k) alive[k] = discounts[k] * lives[k];
    long double sum = paid[cells] = of_death ? 0 : alive[cells] * step;
    for (size_t k = cells; k-- > 0;) {
      sum += of_death ? discounts[k + 1] * (lives[k] - lives[k + 1]) : alive[k] * step;
      paid[k] = static_cast<double>(sum);
    }
    cells_.push_back(static_cast<double>(cells));
    // An annuity's last payment needs survival only to its own date.
    reach_.push_back(table->closed ? inf : cells_.back() + (of_death ? 0 : 1));
    outline_.linear = outline_.linear && table->linear;
  }
}

ColumnsView Commutation::view(const MortalityBlock& laws) const {
  ColumnsView columns = outline_;
  columns.alive = alive_.data();
  columns.paid = paid_.data();
  columns.cells = cells_.data();
  columns.reach = reach_.data();
  columns.table = laws.a;
  columns.shift = laws.shift;
  return columns;
}

}  // namespace actuarium
