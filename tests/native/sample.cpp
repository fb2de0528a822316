// A sample of the core that needs no Python, so that it can run under an emulator. It calls every vector
// kernel on every instruction set, against closed forms. It also holds the generic defaults of a family and
// of a count to their promise, through the least that an author may write.
#include <cstdio>

#include "aggregate/total.hpp"
#include "arrivals/erlang.hpp"
#include "capital/copula.hpp"
#include "capital/ruin/ruin.hpp"
#include "experience/marks.hpp"
#include "experience/simd/moments.hpp"
#include "frequency/families.hpp"
#include "life/policies.hpp"
#include "life/queries.hpp"
#include "multistate/queries.hpp"
#include "reinsurance/cession.hpp"
#include "severity/event_losses.hpp"
#include "severity/families.hpp"
#include "severity/family_law.hpp"
#include "severity/fitting/fit.hpp"
#include "severity/fitting/mixed_exponential.hpp"
#include "severity/histogram.hpp"
#include "support/simd/extremes.hpp"

namespace actuarium {
namespace {

int checks = 0, failures = 0;

void expect(const char* what, double found, double expected, double tolerance = closed_form_tolerance) {
  ++checks;
  if (std::abs(found - expected) <= tolerance * std::abs(expected)) return;
  ++failures;
  std::printf("%s: %.17g, not %.17g\n", what, found, expected);
}

LawPtr member(std::string_view name, const std::vector<double>& parameters) {
  return std::ranges::find(severity_families(), name, &Family::name)->make(parameters);
}

double choose(double n, double k) {
  return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1));
}

void check_families() {
  expect("lognormal tail", member("Lognormal", {0, 1})->value(Verb::sf, std::exp(9.0)),
         std::erfc(9 / sqrt2) / 2);
  expect("Weibull density", member("Weibull", {2, 3})->value(Verb::pdf, 6), 4 * std::exp(-4.0) / 3);
  expect("Weibull far out", member("Weibull", {2, 0.5})->value(Verb::pdf, 1e308), 0);
  expect("Pareto stop loss", member("Pareto", {3, 2})->value(Verb::stop_loss, 4), 0.25);
  expect("gamma cdf", member("Gamma", {2, 1})->value(Verb::cdf, 3), 1 - 4 * std::exp(-3.0));
  expect("beta tail", member("Beta", {2, 3, 1})->value(Verb::sf, 0.75), 13.0 / 256);
  // With the shape held at 2, the square of Weibull's scale is the mean square.
  const std::array amounts{1.0, 7.0};
  const double none = 0, no_limit = inf, one = 1;
  const ClaimColumns columns{
      {amounts.data(), true}, {nullptr, false}, {&none, false}, {&no_limit, false}, {&one, false}};
  const Fit fit = fit_family(severity_family("Weibull"), {columns, 0, 2}, {2, undefined}, std::nullopt);
  expect("Weibull fit", fit.parameters[1], 5, 1e-6);
  expect("negative binomial tail", make_negative_binomial(2, 1)->value(Verb::sf, 99), std::pow(2.0 / 3, 100));
}

// Too many sums for a short list, so a grid finds the quantile roughly and Vaaler's series encloses it.
void check_pairs_of_claims() {
  std::vector<double> amounts, sums;
  for (int i = 2; i < 502; ++i) amounts.push_back(std::sqrt(i) * std::log(i));
  for (const double first : amounts) {
    for (const double second : amounts) sums.push_back(first + second);
  }
  std::ranges::sort(sums);
  const LawPtr total = make_tabled_compound(make_lattice({2, {1}}, 1, true), make_empirical(amounts), 1e-6);
  expect("two observed claims", total->quantile(Level::from_below(0.900002)).value, sums[225000], 1e-6);
}

// A geometric number of exponential claims has an exponential tail, and Weibull's shape 1 takes the
// quadrature.
void check_totals() {
  const LawPtr geometric = make_negative_binomial(9, 1);
  for (const LawPtr& claim : {make_exponential(1), member("Weibull", {1, 1})}) {
    const Risk risk = make_compound(geometric, claim, 1e-8)->risk(Level::from_above(0.005));
    expect("VaR", risk.value_at_risk.value, 10 * std::log(180.0), 1e-8);
    expect("TVaR", risk.tvar.value, 10 * std::log(180.0) + 10, 1e-8);
  }
  expect("saddle point", make_compound(geometric, make_exponential(1), 1e-6)->value(Verb::sf, 2000),
         0.9 * std::exp(-200.0), 1e-6);
  check_pairs_of_claims();
  double bessel = 0;
  for (int k = 1; k < 150; ++k)
    bessel +=
        std::exp(k * std::log(30.0) + (k - 1) * std::log(40.0) - 70 - std::lgamma(k + 1) - std::lgamma(k));
  const std::array rate{1.0}, loss{1.0}, deviation{std::sqrt(0.5)}, exposure{3.0};
  expect("event loss", make_event_losses(rate, loss, deviation, exposure, 1e-9)->value(Verb::sf, 1.5), 0.25,
         1e-9);
  const std::array<double, terms_per_layer> layer{1, 1, 2, 1, 0, 1};
  expect("net of a layer",
         make_year_under({{make_binomial(1, 0.5), make_exponential(1)}}, layer, {}, true, 1e-6, 1e-6)
             ->value(Verb::sf, 1.5),
         0.5 * std::exp(-2.5), 1e-6);
  // With a premium next to nothing, ruin is that the claims pass the surplus.
  const LawPtr few = make_compound(make_poisson(3), make_exponential(1), 1e-9);
  expect("ruin within a term", make_maximal_loss(few, 3, 1e-9, 1, 1, 1e-6)->value(Verb::sf, 4),
         few->value(Verb::sf, 4), 1e-6);
  // Two uniform units whose scores are opposite add up to 1, and each averages a half.
  const LawPtr uniform = make_histogram(std::array{0.0, 1.0}, std::array{1.0});
  std::array<double, 4> sums{};
  Copula(std::array{uniform, uniform}, std::array{1.0, 0.0, -1.0, 0.0}, 4, 40000, 1)
      .sums_between(std::array{0.999}, std::array{1.001}, sums.data());
  expect("copula", sums[1] / 40000, 1.0 / 3, 2e-2);
  expect("Bessel density", make_compound(make_poisson(30), make_exponential(1), 1e-6)->value(Verb::pdf, 40),
         bessel);
  const LawPtr coin = make_lattice({0, {0.5, 0.5}}, 1, true);
  expect("Panjer", make_compound(make_poisson(8), coin, 1e-6)->value(Verb::pmf, 50),
         std::exp(50 * std::log(4.0) - 4 - std::lgamma(51)), 1e-9);
  const std::vector<double> halves(3000, 0.5), one{1};
  expect("unlike risks", make_individual(halves, one, {}, 1e-6)->value(Verb::logpmf, 2000),
         std::lgamma(3001) - std::lgamma(2001) - std::lgamma(1001) - 3000 * ln2);
  // Until the die's last face matters, 30 dice reach k in C(k + 29, 29) ways.
  const Power dice = convolution_power({0, std::vector<double>(4000, 1.0 / 4000)}, 30);
  expect("tilted FFT", dice.table.mass[3999 - dice.table.first], choose(4028, 29) * std::pow(4000.0, -30),
         1e-9);
}

void check_other_subjects() {
  const double none = 0, one = 1, three = 3, force = 0.02, slope = 0.1, age = 40, term = 10, delta = 0.03;
  const auto scalar = [](const double& value) { return Array{&value, {}}; };
  const auto makeham = [&](const double& a, const double& b, const double& c) {
    return MortalityBatch(Formula::makeham, {},
                          {scalar(a), scalar(b), scalar(c), scalar(none), scalar(one), scalar(none)});
  };
  const double level = 1e-4;
  const MortalityBatch constant = makeham(force, none, none), gompertz = makeham(none, level, slope);
  const double survival = std::exp(-level / slope * std::exp(slope * age) * std::expm1(slope * term));
  std::array<double, 4> out{};
  survivals(gompertz, scalar(age), scalar(term), {}, out.data());
  expect("Gompertz", out[0], survival);
  const auto value = [&](StatusKind kind, const MortalityBatch& law, double x) {
    present_values({kind,
                    Benefit::annuity_due,
                    law,
                    law,
                    {nullptr, scalar(delta), scalar(none)},
                    scalar(x),
                    scalar(x),
                    scalar(term),
                    scalar(one),
                    scalar(none),
                    scalar(none),
                    scalar(none),
                    scalar(none),
                    scalar(one)},
                   {}, out.data());
    return out[0];
  };
  expect("annuity", value(StatusKind::single, constant, age), std::expm1(-0.5) / std::expm1(-0.05));
  expect("last survivor", value(StatusKind::last, constant, age),
         2 * std::expm1(-0.5) / std::expm1(-0.05) - std::expm1(-0.7) / std::expm1(-0.07));
  const std::vector<double> q{0.5, 1}, length{2}, never{inf};
  const MortalityBatch table(
      Formula::makeham, {std::make_shared<YearTables>(q, length, never, Fractional::uniform), {}},
      {scalar(none), scalar(none), scalar(none), scalar(none), scalar(one), scalar(none)});
  expect("joint lives on a table", value(StatusKind::joint, table, 0), 1 + std::exp(-delta) / 4);
  transition_probabilities({2, {{0, 1, &gompertz, "death"}}}, scalar(age), scalar(term), {}, out.data());
  expect("transition", out[0], survival, 1e-9);

  erlang_integrals(&term, {&three, false}, {&one, false}, out.data(), &out[1], 1);
  expect("Erlang", out[0], 1 - 61 * std::exp(-term));
  const std::vector<double> lives(9, 50), chances(9, 0.9);
  expect("product limit", moment_kernels().product(lives.data(), chances.data(), 9).variance,
         std::pow(0.81 + 0.09 / 50, 9) - std::pow(0.81, 9));
  expect("likelihood",
         mixed_exponential_score({&term, &none, &one, 1}, {&none, 1}, {&three, 1}).log_likelihood,
         std::log(3.0) - 30);
  std::array<std::int32_t, 4> ranked{};
  place_kernels().count_ranks(Marks({0.5, 0.9, 2}).view(), chances.data(), nullptr, 9, 1, ranked.data(),
                              nullptr);
  expect("ranks", ranked[2], 9);
  expect("extremes", extreme_kernels().of(chances.data(), 9).greatest, 0.9);
}

// The C++ standard fixes the 10,000th number of the generator, and a small count is its quantile.
void check_draws() {
  Random random;  // NOLINT(bugprone-random-generator-seed): the standard's own seed
  random.discard(9999);
  Random copy = random;
  expect("uniform draw", open_uniform(random), 9981545732273789042.0 / 0x1p64, 1e-15);
  expect("Poisson draw", draw_poisson(4, copy), 4);
}

// Burr's law, with nothing but what is required.
template <class Real>
struct LeastFamily {
  static constexpr std::array parameters{"shape1", "shape2", "scale"};
  Real shape1, shape2, scale;

  Real lower() const { return 0.0; }
  Real upper() const { return inf; }
  double mode() const { return scale * std::pow((shape2 - 1) / (shape1 * shape2 + 1), 1 / shape2); }
  double mgf_limit() const { return 0; }
  double tail_index() const { return shape1 * shape2; }
};

// Stands in for the vector kernels of its density and tails.
template <Verb Asked>
void least_formula(const Parameter* parameters, const double* x, double* out, size_t count) {
  const double shape1 = *parameters[0].values, shape2 = *parameters[1].values, scale = *parameters[2].values;
  for (size_t i = 0; i < count; ++i) {
    const double log_ratio = std::log(std::max(x[i], 0.0) / scale), growth = log_add(0, shape2 * log_ratio);
    const double log_density =
        std::log(shape1 * shape2 / scale) + (shape2 - 1) * log_ratio - (shape1 + 1) * growth;
    const double log = -shape1 * growth;
    out[i] = Asked == Verb::pdf
                 ? std::exp(log_density)
                 : from_tails(Asked, {-std::expm1(log), std::exp(log), log_complement(log), log});
  }
}

VectorFormula least_formulas(Verb verb) {
  if (verb == Verb::pdf) return least_formula<Verb::pdf>;
  if (verb == Verb::cdf) return least_formula<Verb::cdf>;
  if (verb == Verb::sf) return least_formula<Verb::sf>;
  if (verb == Verb::logcdf) return least_formula<Verb::logcdf>;
  return verb == Verb::logsf ? least_formula<Verb::logsf> : nullptr;
}

// With shapes 2 and 2, sf = (1 + u^2)^-2 for u = x / scale, whose integral is (atan u + u / (1 + u^2)) / 2.
void check_the_least_family() {
  const FamilyLaw<LeastFamily, least_formulas> law(std::array{2.0, 2.0, 3.0});
  expect("generic quantile", law.quantile(Level::from_above(0.01)).value, 9);
  expect("generic mean", law.mean(), 3 * pi / 4);
  expect("generic variance", law.cumulants(2).variance(), 9 - square(3 * pi / 4));
  expect("generic infinite moment", 1 / law.cumulants(4)[4], 0);
  expect("generic limited mean", law.value(Verb::limited_mean, 3), 3 * (pi / 8 + 0.25));
  expect("generic stop loss", law.value(Verb::stop_loss, 3), 3 * (pi / 8 - 0.25));
  expect("generic transform", law.log_mgf(-1e-9), -3e-9 * pi / 4, 1e-8);
}

// A geometric count, with nothing but what is required.
class LeastCount final : public Count {
 public:
  explicit LeastCount(double mean) : mean_(mean), q_(mean / (1 + mean)) {
    traits_ = count_traits(0, inf, std::log1p(-q_), -std::log(q_));
  }

  [[nodiscard]] Cumulants cumulants(int /*order*/) const override {
    const double variance = mean_ * (1 + mean_), third = variance * (1 + 2 * mean_);
    return Cumulants({mean_, variance, third, variance * (1 + 6 * variance), third * (1 + 12 * variance)});
  }
  [[nodiscard]] Ptr thinned(double kept, double /*dropped*/) const override {
    return std::make_shared<LeastCount>(mean_ * kept);
  }
  [[nodiscard]] Spectrum log_pgf(Spectrum log_z) const override {
    if (log_z.re[0] >= traits_.mgf_limit) return Spectrum(log_z.size(), inf);
    return std::move(log_z.apply(ComplexMap::expm1).scale(-mean_).apply(ComplexMap::log1p).scale(-1));
  }

 private:
  [[nodiscard]] double log_mass(double k) const override { return std::log1p(-q_) + k * std::log(q_); }
  [[nodiscard]] Tails tails(double k) const override {
    const double log = (k + 1) * std::log(q_);
    return {-std::expm1(log), std::exp(log), log_complement(log), log};
  }
  [[nodiscard]] double excess(double k) const override { return mean_ * std::pow(q_, k); }
  [[nodiscard]] double partial_mean(double k) const override {
    return mean_ - excess(k) - k * tails(k).upper;
  }

  double mean_, q_;
};

void check_the_least_count() {
  const auto count = std::make_shared<LeastCount>(9);
  const LawPtr total = make_compound(count, make_exponential(1), 1e-6);
  expect("a new count's VaR", total->quantile(Level::from_above(0.005)).value, 10 * std::log(180.0), 1e-6);
  expect("a new count's far tail", total->value(Verb::sf, 2000), 0.9 * std::exp(-200.0), 1e-6);
  const LawPtr thinned = make_compound(count, make_lattice({0, {0.5, 0.5}}, 1, true), 1e-6);
  expect("a new count on a lattice", thinned->value(Verb::sf, 20), std::pow(9.0 / 11, 21), 1e-9);
  expect("a new count's table", count->tabulate().mass[500], 0.1 * std::pow(0.9, 500));
}

}  // namespace
}  // namespace actuarium

int main() {
  using namespace actuarium;
  set_threads(2);
  const int sets = static_cast<int>(best_instruction_set()) + 1;
  for (int set = 0; set < sets; ++set) {
    use_instruction_set(static_cast<InstructionSet>(set));
    for (const auto check : {check_families, check_totals, check_other_subjects, check_draws,
                             check_the_least_family, check_the_least_count})
      check();
  }
  std::printf("%d of %d checks hold, on %d instruction sets\n", checks - failures, checks, sets);
  return failures == 0 ? 0 : 1;
}
