// One probability law: a count, an amount or a total. Laws are immutable and shared between threads.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "lattice/table.hpp"
#include "law/cumulants.hpp"
#include "law/invertible.hpp"
#include "law/level.hpp"
#include "law/structure.hpp"
#include "law/traits.hpp"
#include "law/verb.hpp"
#include "support/memo.hpp"
#include "support/random.hpp"
#include "support/special.hpp"

namespace actuarium {

struct Estimate {
  double value = 0;
  double error = 0;  // absolute
};

struct Risk {
  Estimate value_at_risk, tvar;
};

// Relative errors. Work goes on until the error is `enough`, and from there towards `aim` while it is cheap.
struct Goal {
  double enough, aim;
  double negligible = 0;  // an absolute error that meets both, for any verb but a log

  // The absolute errors that a value of this size may have.
  [[nodiscard]] Goal times(double size) const {
    return {std::max(enough * size, negligible), std::max(aim * size, negligible)};
  }
};

// What a search for a quantile learns at one point: the probability in the level's own tail, and its slope.
struct Probe {
  Estimate probability, density;
};

// Where a quadrature should look.
struct Landmarks {
  double median, far;  // quantiles of the positive part
  std::vector<double> kinks;
};

// The defaults suit a continuous law with one mode and perhaps atoms at its ends; they rest on `evaluate`.
class Law : public Invertible, public std::enable_shared_from_this<Law> {
 public:
  Law() = default;
  Law(const Law&) = delete;
  Law& operator=(const Law&) = delete;
  virtual ~Law() = default;

  [[nodiscard]] const Traits& traits() const { return traits_; }

  // `error` arrives as zeros; an exact law leaves it so.
  virtual void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                        std::span<double> error) const = 0;
  [[nodiscard]] Estimate estimate(Verb verb, double x) const;
  [[nodiscard]] double value(Verb verb, double x) const { return estimate(verb, x).value; }

  // What is made from a total may need more digits of it than its own tolerance gives. Other laws have none
  // to add.
  virtual void evaluate_to(const Goal& goal, Verb verb, std::span<const double> x, std::span<double> out,
                           std::span<double> error) const;
  [[nodiscard]] Estimate estimate_to(const Goal& goal, Verb verb, double x) const;
  [[nodiscard]] virtual Estimate quantile_to(double tolerance, const Level& level) const;
  // E g(X), for a g that is continuous, and constant above `end`. Only a total has a better way to it than
  // quadrature of its sf.
  [[nodiscard]] virtual std::optional<Estimate> expectation(double tolerance,
                                                            const std::function<double(double)>& g,
                                                            double end) const;

  // Entries above `order` are arbitrary.
  [[nodiscard]] virtual Cumulants cumulants(int order) const;
  // E X^order, for any order from 1.
  [[nodiscard]] virtual Estimate raw_moment(int order) const;
  [[nodiscard]] const Cumulants& first_cumulant() const;
  [[nodiscard]] double mean() const { return first_cumulant().mean(); }
  // Absolute. It is infinite if the mean is not known to be finite, or not known to be infinite.
  [[nodiscard]] double mean_error() const;
  [[nodiscard]] Estimate estimate_log_mgf(double t) const;
  [[nodiscard]] double log_mgf(double t) const { return estimate_log_mgf(t).value; }

  [[nodiscard]] virtual Estimate quantile(const Level& level) const;
  [[nodiscard]] virtual Risk risk(const Level& level) const;
  [[nodiscard]] virtual double draw(Random& random) const;

  // A cheap guess at the quantile. It places windows and starts searches, so a poor one costs time. A law
  // overrides this or `quantile`: each default calls the other.
  [[nodiscard]] virtual double rough_quantile(const Level& level) const { return quantile(level).value; }
  // One step of the search for a quantile. A law that is one part of another is not `alone`.
  [[nodiscard]] virtual Probe probe(double x, const Level& level, bool alone) const;
  // The atom within rounding above x, or else x.
  [[nodiscard]] virtual double atom_near(double x) const;

  [[nodiscard]] Spectrum log_transform(const Contour& contour) const override;
  [[nodiscard]] Spectrum log_positive_transform(const Contour& contour) const override;
  [[nodiscard]] SingularPart singular_part(PairBudget& budget) const override;
  [[nodiscard]] double first_secondary_peak(double beyond) const override;
  [[nodiscard]] double log_modulus_bound(const Band& band) const override;
  [[nodiscard]] double smooth_above(double beyond) const override;
  [[nodiscard]] const Landmarks& landmarks() const;
  // The points at which the density may jump or bend, and the atoms.
  [[nodiscard]] virtual std::vector<double> kinks() const;
  // The modes of the density, with the trough between each two. Empty if they are not known.
  [[nodiscard]] virtual std::vector<double> turning_points() const;
  [[nodiscard]] virtual Structure structure() const { return {}; }

  // For laws that have a unit.
  [[nodiscard]] virtual TableCost table_cost() const;
  [[nodiscard]] virtual Table tabulate() const;

 protected:
  // The answer where x lies outside the support.
  [[nodiscard]] std::optional<Estimate> outside(Verb verb, double x) const;
  // The stop loss or the limited mean inside the support, by quadrature of the sf.
  [[nodiscard]] Estimate integrated_tail(Verb verb, double x) const;

  Traits traits_ = continuous_traits({});

 private:
  [[nodiscard]] PointMasses end_atoms() const;

  Lazy<Landmarks> landmarks_;
  Lazy<Cumulants> mean_;
};

// A law that answers one point at a time, and only inside its support.
class PointwiseLaw : public Law {
 public:
  void evaluate(Verb verb, std::span<const double> x, std::span<double> out,
                std::span<double> error) const override;

 protected:
  [[nodiscard]] virtual Estimate at(Verb verb, double x) const = 0;
};

// A probability verb, from the tails at its point.
constexpr double from_tails(Verb verb, const Tails& tails) {
  if (plain(verb) == Verb::cdf) return is_log(verb) ? tails.log_lower : tails.lower;
  return is_log(verb) ? tails.log_upper : tails.upper;
}

// From samples at rising points, between which the density is monotone.
std::vector<double> turning_points_of(std::span<const double> x, std::span<const double> density);

// TVaR is VaR + E(X - VaR)+ / (1 - p), whether or not the VaR is an atom. `excess` is that stop loss.
Risk risk_from(const Level& level, const Estimate& quantile, const Estimate& excess);

// The error to hold against a tolerance. For a log it is that of the number itself, until the number
// underflows.
double relative_error(Verb verb, const Estimate& estimate);

}  // namespace actuarium
