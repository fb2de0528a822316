// The total of unlike risks, each of which either claims its fixed sum or does not. Its transform is
// the product of 1 - q + q e^(-s amount) over the risks.
#include <utility>

#include "aggregate/pooled_risks.hpp"
#include "aggregate/risk_sampler.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"
#include "frequency/poisson_binomial.hpp"
#include "lattice/convolution.hpp"
#include "support/numeric.hpp"

namespace actuarium {
namespace {

// Masses underflow 40 standard deviations to either side of the mean, or for a rare count at about 150
// claims.
constexpr double deviations_in_table = 80, cells_of_rare_count = 150;

// A smaller cohort has too few risks of like probability to gain from pooling.
constexpr size_t least_pooled = 512;

// The risks with one sum.
struct Cohort {
  double amount;
  std::span<const double> q, copies;

  [[nodiscard]] double count(size_t i) const { return copies.empty() ? 1 : copies[i]; }
};

struct Condensed {
  std::vector<Cohort> cohorts;
  std::vector<PooledRisks> pools;
};

struct Scan {
  ModulusScan all;
  PointMasses least;  // the smallest sum, whose own modulus falls for longest
};

void add_point(PointMasses& points, double at) {
  points.at.push_back(at);
  points.mass.push_back(0);
}

class Individual final : public Total {
 public:
  Individual(std::span<const double> q, std::span<const double> amounts, std::span<const double> copies,
             double tolerance) {
    arrange(q, amounts, copies);
    std::vector<double> sums;
    Accumulator lower, upper, log_none, mean, variance, all_claims;
    for (const Cohort& cohort : cohorts_) {
      double possible = 0, certain = 0, none = 1, claims = 0, spread = 0;
      for (size_t i = 0; i < cohort.q.size(); ++i) {
        const double chance = cohort.q[i], count = cohort.count(i);
        possible += chance > 0 ? count : 0;
        certain += chance == 1 ? count : 0;
        claims += count * chance;
        spread += count * chance * (1 - chance);
        // Logs are slow. From `least_chance` on, 1 - chance keeps 13 of the chance's digits, and goes into a
        // product whose log is taken before it can underflow.
        constexpr double least_chance = 1e-3, least_product = 1e-200;
        if (count == 1 && chance > least_chance && chance < 1) {
          none *= 1 - chance;
          if (none < least_product) log_none.add(std::log(std::exchange(none, 1)));
        } else if (chance < 1) {
          log_none.add(count * std::log1p(-chance));
        }
      }
      log_none.add(std::log(none));
      lower.add(certain * cohort.amount);
      upper.add(possible * cohort.amount);
      all_claims.add(claims);
      mean.add(claims * cohort.amount);
      variance.add(spread * square(cohort.amount));
      // The cells of the cohort's count, and a pass over the table, which costs like a hundred more.
      constexpr double work_per_pass = 100;
      filled_ +=
          std::min(possible, cells_of_rare_count + deviations_in_table * std::sqrt(spread)) + work_per_pass;
      if (possible > 0) sums.push_back(cohort.amount);
    }
    log_least_ = log_none.value();
    largest_ = sums.empty() ? 0 : sums.back();
    const double least = lower.value(), unit = common_unit(sums);
    // Sums of so few units were chosen on a lattice, and their table is cheap.
    constexpr double most_units = 1e4;
    const bool declared = largest_ <= most_units * unit;
    traits_ = discrete_traits({.lower = least,
                               .upper = upper.value(),
                               .first_positive = least > 0 || sums.empty() ? least : sums.front(),
                               .log_zero = least > 0 ? -inf : log_least_,
                               .unit = unit,
                               .declared_lattice = declared,
                               .tolerance = declared ? std::min(tolerance, exact_tolerance) : tolerance});
    traits_.claims = all_claims.value();
    traits_.total = true;
    if (cohorts_.size() == 1) table_error_ = poisson_binomial_error;
    centre_ = mean.value();
    deviation_ = std::sqrt(variance.value());
  }

  [[nodiscard]] Cumulants cumulants(int order) const override {
    Cumulants result{};
    for (int k = 1; k <= order; ++k) {
      result[k] = sum_over(cohorts_, [&](double q, double amount) {
        const double v = q * (1 - q), lean = 1 - 2 * q, squared = amount * amount;
        return std::array{q * amount, v * squared, v * lean * squared * amount,
                          v * (1 - 6 * v) * square(squared),
                          v * lean * (1 - 12 * v) * square(squared) * amount}[k - 1];
      });
    }
    return result;
  }

  [[nodiscard]] Structure structure() const override {
    return {.kind = Structure::Kind::risks, .risks = risks()};
  }

  [[nodiscard]] double draw(Random& random) const override {
    if (const auto drawn = draw_from_quantiles(random)) return *drawn;
    return on_lattice(sampler_.get([&] { return RiskSampler(risks()); }).draw(random));
  }

  // The normal quantile, a tenth further out in the upper tail, since rare claims make the total skew.
  [[nodiscard]] double rough_quantile(const Level& level) const override {
    constexpr double skew_allowance = 1.1;
    const double z = normal_quantile(level.below, level.above);
    return std::clamp(centre_ + z * deviation_ * (z > 1 ? skew_allowance : 1), traits_.first_positive,
                      traits_.upper);
  }

  // log(1 - q + q z) is the sum of -(-odds)^m (z^m - 1) / m, and each m is one transform of points.
  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override {
    if (contour.count == 1)
      return Spectrum(1, sum_over(condensed(), [&](double q, double amount) {
                        return log_mgf_of(q, -contour.damping * amount);
                      }));
    // The series runs until its terms are this small. Odds over a half would need more than 56 of them.
    constexpr double below_rounding = 1e-17, greatest_odds = 0.5;
    Spectrum sum(contour.count);
    std::vector<PointMasses> powers;
    for (const Cohort& cohort : condensed()) {
      const double tilt = std::exp(std::max(-contour.damping * cohort.amount, 0.0));
      for (size_t i = 0; i < cohort.q.size(); ++i) {
        const double odds = cohort.q[i] / (1 - cohort.q[i]);
        if (odds == 0 || cohort.count(i) == 0) continue;
        if (!(odds * tilt < greatest_odds)) {
          sum.add(make_binomial(1, cohort.q[i])->log_pgf(multiple_of_s(contour, -cohort.amount)),
                  cohort.count(i));
          checkpoint();
          continue;
        }
        double term = cohort.count(i) * odds, left = 1;
        for (size_t m = 1; left > below_rounding; ++m, term *= odds, left *= odds * tilt) {
          if (powers.size() < m) powers.emplace_back();
          PointMasses& points = powers[m - 1];
          const double at = static_cast<double>(m) * cohort.amount;
          if (points.size() == 0 || points.at.back() != at) add_point(points, at);
          points.mass.back() += term;
        }
      }
    }
    for (size_t m = 1; m <= powers.size(); ++m)
      sum.add(transform_less_mass(powers[m - 1], contour), (m % 2 == 1 ? 1 : -1) / static_cast<double>(m));
    return sum;
  }

  // Risks join until the budget is spent; the rest are taken not to claim.
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override {
    PointMasses atoms{{0}, {1}};
    // Each cohort is one convolution, so there are more than a compound total has.
    constexpr size_t full_convolutions_of_cohorts = 16;
    PairBudget own{budget.each, full_convolutions_of_cohorts * budget.each};
    double log_rest = 0;
    for (auto cohort = cohorts_.rbegin(); cohort != cohorts_.rend(); ++cohort) {
      if (own.left < own.each || atoms.size() == 0) {
        for (size_t i = 0; i < cohort->q.size(); ++i)
          log_rest += weighted(cohort->count(i), std::log1p(-cohort->q[i]));
        continue;
      }
      atoms = convolve(
          atoms, make_lattice(poisson_binomial(cohort->q, cohort->copies), cohort->amount, false)->points(),
          own);
    }
    SingularPart part;
    part.atoms.append(atoms, std::exp(log_rest));
    part.atoms.tidy();
    return part;
  }

  [[nodiscard]] double first_secondary_peak(double beyond) const override {
    return first_peak_of_atoms(beyond, largest_);
  }
  [[nodiscard]] double smooth_above(double /*beyond*/) const override { return traits_.upper; }

  // A tilted risk's modulus is at most exp(-q (1 - q) (1 - cos(frequency * amount))).
  [[nodiscard]] double log_modulus_bound(const Band& band) const override {
    const double whole = *log_mgfs_.get(band.damping, [&] { return log_mgf(-band.damping); });
    if (band.scan_to == 0) return whole;
    const auto scan = scans_.get({band.damping, band.scan_to}, [&] {
      PointMasses points;
      for (const Cohort& cohort : condensed()) {
        add_point(points, cohort.amount);
        for (size_t i = 0; i < cohort.q.size(); ++i) {
          const double t = -band.damping * cohort.amount;
          const double tilted = cohort.q[i] == 0 ? 0 : cohort.q[i] * std::exp(t - log_mgf_of(cohort.q[i], t));
          points.mass.back() += cohort.count(i) * std::max(tilted * (1 - tilted), 0.0);
        }
      }
      points.tidy();
      return Scan{ModulusScan(points, 0, band.scan_to), points.slice(0, std::min<size_t>(points.size(), 1))};
    });
    double deficit = std::exp(scan->all.log_deficit(band.from, band.to));
    const PointMasses& least = scan->least;
    if (least.size() > 0 && band.to * least.at[0] <= snapped_up(pi))
      deficit = std::max(deficit, 2 * least.mass[0] * square(std::sin(band.from * least.at[0] / 2)));
    return std::min(whole, log_add(whole - deficit, ln2 + traits_.log_zero));
  }

  [[nodiscard]] Table tabulate() const override {
    Table sum{0, {1}};
    for (const Cohort& cohort : cohorts_) {
      const auto stride = static_cast<size_t>(std::llround(cohort.amount / traits_.unit));
      const Table own = poisson_binomial(cohort.q, cohort.copies).dilated(std::max<size_t>(stride, 1));
      sum = &cohort == cohorts_.data()
                ? own
                : convolve(sum, own, convolution_tolerance / static_cast<double>(cohorts_.size()));
    }
    return sum;
  }

 private:
  static double log_mgf_of(double q, double t) {
    if (q == 0) return 0;
    // Past this, e^t is too near overflow for log1p.
    constexpr double greatest_t = 600;
    const double change = q * std::expm1(t);
    return change > -0.5 && t < greatest_t ? std::log1p(change) : log_add(std::log1p(-q), std::log(q) + t);
  }

  [[nodiscard]] std::vector<AlikeRisks> risks() const {
    std::vector<AlikeRisks> all;
    for (const Cohort& cohort : cohorts_) {
      for (size_t i = 0; i < cohort.q.size(); ++i) {
        if (cohort.q[i] > 0 && cohort.count(i) > 0)
          all.push_back({cohort.amount, cohort.q[i], cohort.count(i)});
      }
    }
    return all;
  }

  // With one amount the risks are used where they lie.
  void arrange(std::span<const double> q, std::span<const double> amounts, std::span<const double> copies) {
    if (amounts.size() == 1) {
      if (amounts[0] > 0) cohorts_.push_back({amounts[0], q, copies});
      return;
    }
    std::vector<std::pair<double, size_t>> order;
    for (size_t i = 0; i < q.size(); ++i) {
      if (q[i] > 0 && amounts[i] > 0) order.emplace_back(amounts[i], i);
    }
    std::ranges::sort(order);
    for (const auto& [amount, i] : order) {
      q_.push_back(q[i]);
      if (!copies.empty()) copies_.push_back(copies[i]);
    }
    for (size_t begin = 0, end = 0; begin < order.size(); begin = end) {
      while (end < order.size() && order[end].first == order[begin].first) ++end;
      cohorts_.push_back({order[begin].first,
                          {&q_[begin], end - begin},
                          copies.empty() ? copies : std::span(&copies_[begin], end - begin)});
    }
  }

  // Transforms are taken many times, so large cohorts are pooled for them.
  [[nodiscard]] const std::vector<Cohort>& condensed() const {
    return condensed_
        .get([&] {
          Condensed made{cohorts_, {}};
          std::vector<Cohort*> large;
          for (Cohort& cohort : made.cohorts) {
            if (cohort.q.size() >= least_pooled) large.push_back(&cohort);
          }
          made.pools.resize(large.size());
          parallel_for(large.size(), [&](size_t k) {
            const PooledRisks& few = made.pools[k] = pooled(large[k]->q, large[k]->copies);
            *large[k] = {large[k]->amount, few.q, few.copies};
          });
          return made;
        })
        .cohorts;
  }

  template <class Term>
  [[nodiscard]] static double sum_over(const std::vector<Cohort>& cohorts, const Term& term) {
    // Fewer cohorts do not repay a thread. The number of blocks is fixed, so rounding is too.
    constexpr size_t least_threaded = 8192, blocks = 32;
    const size_t block = 1 + cohorts.size() / (cohorts.size() < least_threaded ? 1 : blocks);
    std::vector<double> parts(cohorts.size() / block + 1);
    parallel_blocks(cohorts.size(), block, [&](size_t begin, size_t end) {
      Accumulator sum;
      for (const Cohort& cohort : std::span(cohorts).subspan(begin, end - begin)) {
        for (size_t i = 0; i < cohort.q.size(); ++i)
          sum.add(weighted(cohort.count(i), term(cohort.q[i], cohort.amount)));
      }
      parts[begin / block] = sum.value();
    });
    return accurate_sum(parts);
  }

  // Bennett's inequality bounds the cells above underflow.
  [[nodiscard]] TableCost count_table_cost() const override {
    constexpr double log_table_floor = -750;
    double reach = deviations_in_table * deviation_;
    for (int i = 0; i < 8; ++i)
      reach = deviations_in_table * deviation_ -
              2 * log_table_floor * largest_ / std::log(2 + reach * largest_ / square(deviation_));
    const double cells = std::fmin(traits_.upper - traits_.lower, reach) / traits_.unit + 1;
    return {cells, cells, cells * (cohorts_.size() > 1 ? filled_ : work_per_table_cell)};
  }

  [[nodiscard]] double log_at_start(Verb verb) const override {
    if (verb == Verb::logpdf) return -inf;
    if (traits_.lower > 0) return log_least_;
    return log_least_ + std::log(sum_over(cohorts_, [&](double q, double amount) {
             return amount == traits_.first_positive ? q / (1 - q) : 0;
           }));
  }

  std::vector<double> q_, copies_;
  std::vector<Cohort> cohorts_;
  Lazy<Condensed> condensed_;
  Memo<std::pair<double, double>, Scan> scans_;
  Memo<double, double> log_mgfs_;
  Lazy<RiskSampler> sampler_;
  double largest_ = 0, centre_ = 0, deviation_ = 0, filled_ = 0;
  double log_least_ = 0;  // of the chance that no uncertain risk claims
};

}  // namespace

LawPtr make_individual(std::span<const double> q, std::span<const double> amounts,
                       std::span<const double> copies, double tolerance) {
  const auto total = std::make_shared<Individual>(q, amounts, copies, tolerance);
  return total->traits().lower == total->traits().upper ? make_constant(total->traits().lower) : total;
}

}  // namespace actuarium
