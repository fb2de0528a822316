// Tables of yearly probabilities of death. Those of one batch lie end to end in shared columns, so that a
// vector kernel can read a different table in each lane.
#pragma once

#include <deque>

#include "life/curves.hpp"

namespace actuarium {

class YearTables;

// One table of a batch, from age 0.
class YearTable final : public Curve {
 public:
  YearTable(const YearTables& shared, TablePlace where, std::span<const double> shares);

  void hazards(Parameter x, const double* t, double* out, size_t count) const override;
  void forces(const double* x, double* out, size_t count) const override;
  [[nodiscard]] double next_kink(double x) const override;
  [[nodiscard]] LocalForce local(double x) const override;
  [[nodiscard]] double limit(double x) const override;

  // Its own q at a whole age, which a trip through the hazard could move by an ulp; else NaN.
  [[nodiscard]] double listed_q(double x) const;
  // The share alive at each whole age up to `alive_years`, and then `alive_padding` zeros.
  [[nodiscard]] const double* alive() const { return alive_; }
  // The same at any age from 0 on.
  [[nodiscard]] double alive_at(double x) const {
    if (x > static_cast<double>(alive_years) + age_snap) return 0;
    const auto year = static_cast<int>(x + age_snap);
    return x - year < age_snap ? alive_[year] : alive_within(year, x - year);
  }
  [[nodiscard]] Fractional fractional() const { return fractional_; }

  TablePlace place;
  size_t alive_years;  // 0 if the shares underflow

 private:
  [[nodiscard]] double alive_within(int year, double part) const;
  [[nodiscard]] size_t year_of(double x) const;
  [[nodiscard]] TableView view() const;

  const YearTables& shared_;
  const double* alive_;
  Fractional fractional_;
};

class YearTables {
 public:
  // A row of `q` for each table, of which the first `lengths` count. From its year `open_years` on, if it has
  // one, a table's force is constant within each year, and the last goes on for ever.
  YearTables(std::span<const double> q, std::span<const double> lengths, std::span<const double> open_years,
             Fractional fractional);
  YearTables(const YearTables&) = delete;
  YearTables& operator=(const YearTables&) = delete;
  ~YearTables() = default;

  [[nodiscard]] const YearTable& operator[](size_t number) const { return *numbered_[number]; }

  [[nodiscard]] std::span<const YearTable* const> all() const { return numbered_; }

  // For a table in each lane. Null times ask for the force.
  void evaluate(const double* numbers, const double* x, const double* t, double* out, size_t count) const;

 private:
  friend class YearTable;
  void add(std::span<const double> q, double open_year);
  [[nodiscard]] TableView view(Parameter first, Parameter years, Parameter open_year) const;

  Fractional fractional_;
  bool any_open_ = false;
  std::vector<double> q_, hazard_, sum_, sum_low_, wall_;
  std::deque<std::vector<double>> alive_;
  std::deque<YearTable> tables_;
  std::vector<const YearTable*> numbered_;
};

}  // namespace actuarium
