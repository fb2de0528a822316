// Closed forms of the claim amounts. Each family states its formulas inside its support.
#include "severity/simd/families.hpp"

#include "support/simd.hpp"

namespace actuarium::ACTUARIUM_SET {
namespace {

// The verbs of a family that states its cumulative hazard.
template <class Derived>
struct FromHazard {
  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }
  [[nodiscard]] Vec pdf(Vec x) const { return exp(self().logpdf(x)); }
  [[nodiscard]] Vec cdf(Vec x) const { return -expm1(-self().hazard(x)); }
  [[nodiscard]] Vec sf(Vec x) const { return exp(-self().hazard(x)); }
  [[nodiscard]] Vec logsf(Vec x) const { return -self().hazard(x); }
  [[nodiscard]] Vec logcdf(Vec x) const {
    const Vec hazard = self().hazard(x);
    return where(hazard < ln2, log(-expm1(-hazard)), log1p(-exp(-hazard)));
  }
};

struct Exponential : FromHazard<Exponential> {
  Vec rate, lower{0.0};
  Exponential(Vec first, Vec /*unused*/) : rate(first) {}
  [[nodiscard]] Vec hazard(Vec x) const { return rate * x; }
  [[nodiscard]] Vec logpdf(Vec x) const { return log(rate) - rate * x; }
  [[nodiscard]] Vec stop_loss(Vec x) const { return sf(x) / rate; }
  [[nodiscard]] Vec limited_mean(Vec x) const { return cdf(x) / rate; }
};

struct Weibull : FromHazard<Weibull> {
  Vec shape, scale, lower{0.0};
  Weibull(Vec first, Vec second) : shape(first), scale(second) {}
  [[nodiscard]] Vec log_ratio(Vec x) const {
    const Vec ratio = x / scale;
    const auto near_one = abs(ratio - 1.0) < 0.5;
    return any(near_one & (shape > 50.0))
               ? where(near_one & (shape > 50.0), log1p((x - scale) / scale), log(ratio))
               : log(ratio);
  }
  [[nodiscard]] Vec hazard(Vec x) const { return exp(shape * log_ratio(x)); }
  [[nodiscard]] Vec logpdf(Vec x) const {
    const Vec ratio = log_ratio(x);
    return log(shape / scale) + where(shape == 1.0, 0.0, (shape - 1.0) * ratio) - exp(shape * ratio);
  }
  [[nodiscard]] Vec logcdf(Vec x) const {
    const Vec log_hazard = shape * log_ratio(x);
    return where(log_hazard < -40.0, log_hazard, FromHazard::logcdf(x));
  }
};

// With `lower` equal to the scale this is the Pareto law above a threshold.
struct Lomax : FromHazard<Lomax> {
  Vec shape, scale, lower;
  Lomax(Vec first, Vec second, Vec start = 0.0) : shape(first), scale(second), lower(start) {}
  [[nodiscard]] Vec growth(Vec x) const { return log1p((x - lower) / scale); }
  [[nodiscard]] Vec hazard(Vec x) const { return shape * growth(x); }
  [[nodiscard]] Vec logpdf(Vec x) const { return log(shape / scale) - (shape + 1.0) * growth(x); }
  [[nodiscard]] Vec stop_loss(Vec x) const {
    return where(shape > 1.0, scale / (shape - 1.0) * exp((1.0 - shape) * growth(x)), inf);
  }
  [[nodiscard]] Vec limited_mean(Vec x) const {
    const Vec power = 1.0 - shape, grown = growth(x);
    return lower + scale * where(power == 0.0, grown, expm1(power * grown) / power);
  }
};

struct Pareto : Lomax {
  Pareto(Vec first, Vec second) : Lomax(first, second, second) {}
};

struct Uniform {
  Vec lower, upper, width;
  Uniform(Vec first, Vec second) : lower(first), upper(second), width(second - first) {}
  [[nodiscard]] Vec pdf(Vec x) const { return where(x <= upper, 1.0 / width, 0.0); }
  [[nodiscard]] Vec logpdf(Vec x) const { return log(pdf(x)); }
  [[nodiscard]] Vec cdf(Vec x) const { return (min(x, upper) - lower) / width; }
  [[nodiscard]] Vec sf(Vec x) const { return (upper - min(x, upper)) / width; }
  [[nodiscard]] Vec logcdf(Vec x) const { return where(cdf(x) < 0.5, log(cdf(x)), log1p(-sf(x))); }
  [[nodiscard]] Vec logsf(Vec x) const { return where(sf(x) < 0.5, log(sf(x)), log1p(-cdf(x))); }
  [[nodiscard]] Vec stop_loss(Vec x) const { return 0.5 * width * sf(x) * sf(x); }
  [[nodiscard]] Vec limited_mean(Vec x) const { return lower + width * cdf(x) * (1.0 - 0.5 * cdf(x)); }
};

// Tails are e^(-z^2/2) times Mills's ratio, so partial means share the factor that underflows.
struct Lognormal {
  Vec mu, sigma, lower{0.0};
  Lognormal(Vec first, Vec second) : mu(first), sigma(second) {}
  static Vec mills(Vec z) { return 0.5 * erfcx(abs(z) * (1 / sqrt2)); }
  static Vec bell(Vec z) { return exp(-0.5 * z * z); }
  static Vec above(Vec z) {
    const Vec tail = mills(z) * bell(z);
    return where(z > 0.0, tail, 1.0 - tail);
  }
  static Vec log_above(Vec z) {
    return where(z > 0.0, log(mills(z)) - 0.5 * z * z, log1p(-mills(z) * bell(z)));
  }
  [[nodiscard]] Vec score(Vec x) const { return (log(x) - mu) / sigma; }
  [[nodiscard]] Vec mean() const { return exp(mu + 0.5 * sigma * sigma); }
  [[nodiscard]] Vec logpdf(Vec x) const {
    const Vec log_x = log(x), z = (log_x - mu) / sigma;
    return where(x > 0.0, -0.5 * z * z - log_x - log(sigma) - log_sqrt_2pi, -inf);
  }
  [[nodiscard]] Vec pdf(Vec x) const { return exp(logpdf(x)); }
  [[nodiscard]] Vec cdf(Vec x) const { return above(-score(x)); }
  [[nodiscard]] Vec sf(Vec x) const { return above(score(x)); }
  [[nodiscard]] Vec logcdf(Vec x) const { return log_above(-score(x)); }
  [[nodiscard]] Vec logsf(Vec x) const { return log_above(score(x)); }
  [[nodiscard]] Vec stop_loss(Vec x) const {
    const Vec z = score(x), factor = exp(log(x) - 0.5 * z * z), shifted = mills(z - sigma);
    return where(z > sigma, factor * (shifted - mills(z)), mean() - factor * shifted - x * above(z));
  }
  [[nodiscard]] Vec limited_mean(Vec x) const {
    const Vec z = score(x), part = x * bell(z) * mills(z - sigma);
    return where(z < sigma, part, mean() - part) + x * above(z);
  }
};

struct Call {
  Parameter first, second;
  const double* x;
  double* out;
  size_t count;
};

template <class Law, class Formula>
void sweep(const Call& call, const Formula& formula) {
  for (size_t i = 0; i < call.count; i += lanes) {
    const size_t left = call.count - i;
    const Law law(load(call.first, i, call.count), load(call.second, i, call.count));
    const Vec x = load(call.x + i, left);
    store(call.out + i, formula(law, x, min(max(x, law.lower), Vec(largest))), left);
  }
}

// Each formula gets x, and x moved inside the support.
template <class Law>
void evaluate_as(Verb verb, const Call& call) {
  const auto run = [&](auto formula) { sweep<Law>(call, formula); };
  if (verb == Verb::pdf) run([](const Law& law, Vec x, Vec in) { return where(x == in, law.pdf(in), 0.0); });
  if (verb == Verb::logpdf)
    run([](const Law& law, Vec x, Vec in) { return where(x == in, law.logpdf(in), -inf); });
  if (verb == Verb::pmf) run([](const Law&, Vec, Vec) { return Vec(0.0); });
  if (verb == Verb::logpmf) run([](const Law&, Vec, Vec) { return Vec(-inf); });
  if (verb == Verb::cdf) run([](const Law& law, Vec x, Vec in) { return where(x > in, 1.0, law.cdf(in)); });
  if (verb == Verb::sf) run([](const Law& law, Vec x, Vec in) { return where(x > in, 0.0, law.sf(in)); });
  if (verb == Verb::logcdf)
    run([](const Law& law, Vec x, Vec in) { return where(x > in, 0.0, law.logcdf(in)); });
  if (verb == Verb::logsf)
    run([](const Law& law, Vec x, Vec in) { return where(x > in, -inf, law.logsf(in)); });
  if constexpr (requires { &Law::stop_loss; }) {
    if (verb == Verb::stop_loss) {
      run([](const Law& law, Vec x, Vec in) { return where(x > in, 0.0, law.stop_loss(in) + (in - x)); });
    }
    if (verb == Verb::limited_mean) {
      run([](const Law& law, Vec x, Vec in) {
        const Vec inside = where(x <= law.lower, x, law.limited_mean(in));
        return any(x > in) ? where(x > in, law.lower + law.stop_loss(law.lower), inside) : inside;
      });
    }
  }
}

bool covers(Family family, Verb verb) {
  return family != Family::weibull || (verb != Verb::stop_loss && verb != Verb::limited_mean);
}

void evaluate(Family family, Verb verb, Parameter first, Parameter second, const double* x, double* out,
              size_t count) {
  const Call call{first, second, x, out, count};
  if (family == Family::exponential) evaluate_as<Exponential>(verb, call);
  if (family == Family::lognormal) evaluate_as<Lognormal>(verb, call);
  if (family == Family::weibull) evaluate_as<Weibull>(verb, call);
  if (family == Family::uniform) evaluate_as<Uniform>(verb, call);
  if (family == Family::lomax) evaluate_as<Lomax>(verb, call);
  if (family == Family::pareto) evaluate_as<Pareto>(verb, call);
}

}  // namespace

const FamilyKernels family_kernels{covers, evaluate};

}  // namespace actuarium::ACTUARIUM_SET
