#include "frequency/count.hpp"

#include "support/numeric.hpp"

namespace actuarium {

// For the negative binomial, p is size / (size + mean), the chance of the event that ends the count.
Count::Count(Kind kind, double mean, double size, double p, double q)
    : kind_(kind), mean_(mean), size_(size), p_(p), q_(q) {
  traits_ = discrete_traits(
      {.lower = 0, .upper = inf, .first_positive = 1, .log_zero = 0, .unit = 1, .declared_lattice = true});
  if (kind == Kind::negative_binomial) {
    p_ = size / (size + mean);
    q_ = mean / (size + mean);
    traits_.mgf_limit = -log_probability(q_, p_);
  }
  if (kind == Kind::binomial) traits_.upper = size;
  if (kind == Kind::binomial && q == 0) traits_.lower = traits_.first_positive = size;
  if (mean == 0) traits_.upper = 0;
  traits_.log_zero = mean == 0 ? 0 : log_mass(0);
}

double Count::contagion() const {
  if (kind_ == Kind::poisson) return 0;
  return (kind_ == Kind::binomial ? -1 : 1) / size_;
}

Count::Ptr Count::thinned(double kept, double dropped) const {
  return std::make_shared<Count>(kind_, mean_ * kept, size_, p_ * kept, q_ + p_ * dropped);
}

double Count::log_mass(double k) const {
  if (kind_ == Kind::poisson) return log_poisson_term(k, mean_);
  if (kind_ == Kind::binomial) return k > size_ ? -inf : log_binomial_term(k, size_ - k, p_, q_);
  return log_binomial_term(size_, k, p_, q_) - std::log1p(k / size_);
}

Tails Count::tails(double k, double size) const {
  if (kind_ == Kind::binomial && k >= size) return {1, 0, 0, -inf};
  Tails mirror{};
  if (kind_ == Kind::poisson) {
    mirror = static_cast<const Tails&>(gamma_tails(k + 1, mean_));
  } else {
    mirror = static_cast<const Tails&>(kind_ == Kind::binomial ? beta_tails(k + 1, size - k, p_, q_)
                                                               : beta_tails(k + 1, size, q_, p_));
  }
  return {mirror.upper, mirror.lower, mirror.log_upper, mirror.log_lower};
}

double Count::excess(double k) const {
  if (kind_ == Kind::poisson) return gamma_tails(k, mean_).shortfall;
  if (kind_ == Kind::binomial) return k >= size_ ? 0 : beta_tails(k, size_ - k, p_, q_).gap;
  return beta_tails(k, size_, q_, p_).gap / p_;
}

Estimate Count::at(Verb verb, double x) const {
  const double k = cell_of(x, 1);
  if (plain(verb) == Verb::pmf) {
    const double log = x > snapped_up(k) ? -inf : mean_ == 0 ? 0 : log_mass(k);
    return {is_log(verb) ? log : std::exp(log)};
  }
  const Tails here = tails(k, size_);
  if (verb == Verb::stop_loss) return {excess(k + 1) + (k + 1 - x) * here.upper};
  if (verb != Verb::limited_mean) return {from_tails(verb, here)};
  // k P(N = k) is the mean times the mass at k - 1 of a count whose size differs by one.
  const double lower_part = k == 0 ? 0 : tails(k - 1, size_ + (kind_ == Kind::binomial ? -1 : 1)).lower;
  return {mean_ * lower_part + x * here.upper};
}

Cumulants Count::cumulants(int /*order*/) const {
  const double c = kind_ == Kind::binomial ? -p_ : contagion() * mean_,
               d = kind_ == Kind::binomial ? q_ : 1 + c;
  const double variance = mean_ * d;
  return Cumulants({mean_, variance, variance * (c + d), variance * (1 + 6 * c * d),
                    variance * (c + d) * (1 + 12 * c * d)});
}

double Count::rough_quantile(const Level& level) const {
  const Cumulants k = cumulants(3);
  if (k[2] == 0) return mean_;
  const double z = normal_quantile(level.below, level.above),
               skew = z > 1 ? k[3] / k[2] * (z * z - 1) / 6 : 0;
  return std::clamp(mean_ + z * std::sqrt(k[2]) + std::max(skew, 0.0), traits_.lower, traits_.upper);
}

double Count::draw(Random& random) const {
  if (mean_ > 1e15 || traits_.lower == traits_.upper) return Law::draw(random);
  if (kind_ == Kind::binomial) return draw_binomial(size_, p_, q_, random);
  return draw_poisson(kind_ == Kind::poisson ? mean_ : draw_gamma(size_, random) / size_ * mean_, random);
}

Spectrum Count::log_pgf(Spectrum log_z) const {
  const size_t count = log_z.size();
  if (mean_ == 0) return Spectrum(count);
  if (kind_ == Kind::binomial) {
    if (q_ > 0) log_z = log_of_sum(std::array{q_, p_}, {Spectrum(count), std::move(log_z)}, true);
    return std::move(log_z.scale(size_));
  }
  if (log_z.re[0] >= std::min(traits_.mgf_limit, 700.0)) return Spectrum(count, inf);
  log_z.apply(ComplexMap::expm1);
  if (kind_ == Kind::poisson) return std::move(log_z.scale(mean_));
  return std::move(log_z.scale(-mean_ / size_).apply(ComplexMap::log1p).scale(-size_));
}

Spectrum Count::log_positive_pgf(Spectrum log_z) const {
  if (log_z.re[0] >= std::min(traits_.mgf_limit, 700.0)) return Spectrum(log_z.size(), inf);
  const double single = log_mass(1);
  if (log_z.re[0] + std::max(single - traits_.log_zero, 0.0) < -60) return std::move(log_z.add(single));
  log_z.apply(ComplexMap::exp);
  if (kind_ == Kind::poisson) {
    log_z.scale(mean_);
  } else {
    const bool binomial = kind_ == Kind::binomial;
    log_z.scale(binomial ? p_ / q_ : -q_).apply(ComplexMap::log1p).scale(binomial ? size_ : -size_);
  }
  return std::move(log_expm1(std::move(log_z)).add(traits_.log_zero));
}

Spectrum Count::log_transform(const Contour& contour) const { return log_pgf(multiple_of_s(contour, -1)); }

Spectrum Count::log_positive_transform(const Contour& contour) const {
  const bool negligible = log_mgf(-contour.damping) - traits_.log_zero > 40;
  return negligible ? log_transform(contour) : log_positive_pgf(multiple_of_s(contour, -1));
}

double Count::first_revival(double beyond) const { return beyond < 40 ? std::max(beyond, 4.0) : inf; }

// The modulus falls all the way to the frequency pi.
double Count::log_modulus_bound(const Band& band) const {
  const double whole = log_mgf(-band.damping);
  if (band.scan_to > snapped_up(pi)) return whole;
  const double modulus = log_transform({band.damping, 2 * pi / band.from, 2}).re[1];
  return std::min(whole, log_add(modulus, ln2 + traits_.log_zero));
}

std::array<double, 2> Count::range(double log_least) const {
  if (traits_.lower == traits_.upper) return {traits_.lower, traits_.upper};
  const double centre = std::floor(mean_);
  const auto edge = [&](double direction) {
    double inner = 0, outer = 1;
    const auto holds = [&](double distance) {
      const double k = centre + direction * distance;
      return k >= 0 && log_mass(k) > log_least;
    };
    for (; holds(outer); outer *= 2) inner = outer;
    while (outer - inner > 1 + 1e-3 * outer) {
      const double middle = std::floor((inner + outer) / 2);
      (holds(middle) ? inner : outer) = middle;
    }
    return std::clamp(centre + direction * outer, 0.0, traits_.upper);
  };
  return {edge(-1), edge(1)};
}

Table Count::table_above(double log_least) const {
  const auto [first, last] = range(log_least);
  Table table{static_cast<size_t>(first), std::vector<double>(static_cast<size_t>(last - first) + 1)};
  parallel_blocks(table.mass.size(), 4096, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i)
      table.mass[i] = at(Verb::pmf, static_cast<double>(table.first + i)).value;
  });
  table.trim();
  return table;
}

SharpPart Count::sharp_part(Effort& effort) const {
  const auto [first, last] = range(-92);
  if (last - first > static_cast<double>(effort.each)) return {};
  const Table table = table_above(-92);
  Spikes atoms{{}, table.mass};
  for (size_t i = 0; i < table.mass.size(); ++i) atoms.at.push_back(static_cast<double>(table.first + i));
  return {std::move(atoms), {}};
}

TableCost Count::table_cost() const {
  const auto [first, last] = range(log_underflow);
  return {last - first + 1, last - first + 1, 300 * (last - first + 1)};
}

Table Count::tabulate() const { return table_above(log_underflow); }

Count::Ptr make_poisson(double mean) { return std::make_shared<Count>(Count::Kind::poisson, mean, inf); }

Count::Ptr make_negative_binomial(double mean, double size) {
  return std::isinf(size) ? make_poisson(mean)
                          : std::make_shared<Count>(Count::Kind::negative_binomial, mean, size);
}

Count::Ptr make_binomial(double trials, double p) {
  return std::make_shared<Count>(Count::Kind::binomial, trials * p, trials, p, 1 - p);
}

}  // namespace actuarium
