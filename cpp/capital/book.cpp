// Unit i's Poisson mean is multiplied by w_i0 + the sum of w_ik G_k, for gamma factors G_k of mean 1 and
// variance c_k (Heckman and Meyers 1983; CreditRisk+ 1997). The claims that follow factor k then have a
// negative binomial count of size 1 / c_k, and each is from unit i with a chance in proportion to w_ik times
// that unit's mean. These pools are independent, so the total is a plain sum and takes every route of one.
#include "capital/book.hpp"

#include <stdexcept>

#include "aggregate/lines.hpp"
#include "aggregate/total.hpp"
#include "frequency/families.hpp"

namespace actuarium {

std::vector<LawPtr> Book::parts() const {
  std::vector<LawPtr> all = pools;
  for (const Separate& part : separate) all.push_back(part.law);
  return all;
}

Book make_book(std::span<const LawPtr> units, std::span<const double> variances,
               std::span<const double> loadings, double tolerance) {
  Book book{
      .units = units.size(), .tolerance = tolerance, .pools = {}, .lines = {}, .separate = {}, .total = {}};
  const size_t factors = variances.size();
  std::vector<double> counts;
  for (size_t unit = 0; unit < units.size(); ++unit) {
    const auto [poisson, others] = summands(units[unit]);
    if (!others.empty() && accurate_sum(loadings.subspan(unit * factors, factors)) > 0) {
      throw std::invalid_argument("unit " + std::to_string(unit) +
                                  " has a loading, so it must be a Poisson total with no terms for the year");
    }
    for (const auto& [count, claim] : poisson) {
      book.lines.push_back({unit, claim, {}});
      counts.push_back(count->mean());
    }
    for (const LawPtr& law : others) {
      book.separate.push_back({unit, law});
      // A net that is known only through its own sf cannot give more digits than it has.
      if (law->traits().total && law->structure().kind == Structure::Kind::single)
        book.tolerance = std::max(book.tolerance, law->traits().tolerance);
    }
    if (unit % 4096 == 0) checkpoint();
  }

  const auto add_pool = [&](double variance, const auto& share_of) {
    std::vector<double> means;
    std::vector<LawPtr> claims;
    for (size_t i = 0; i < counts.size(); ++i) {
      Book::PooledLine& line = book.lines[i];
      const double mean = counts[i] * share_of(loadings.subspan(line.unit * factors, factors));
      if (!(mean > 0)) continue;
      line.means.emplace_back(book.pools.size(), mean);
      means.push_back(mean);
      claims.push_back(line.claim);
    }
    if (means.empty()) return;
    book.pools.push_back(make_compound(make_negative_binomial(accurate_sum(means), 1 / variance),
                                       claims.size() == 1 ? claims[0] : make_mixed_total(means, claims),
                                       book.tolerance));
  };
  add_pool(0, [&](std::span<const double> row) {
    // Loadings that add up to 1 but for rounding leave nothing.
    double left = 1;
    for (size_t k = 0; k < factors; ++k) left -= variances[k] > 0 ? row[k] : 0;
    return left > snap ? left : 0;
  });
  for (size_t k = 0; k < factors; ++k) {
    if (variances[k] > 0) add_pool(variances[k], [&](std::span<const double> row) { return row[k]; });
  }

  book.total = make_sum(book.parts(), book.tolerance);
  return book;
}

}  // namespace actuarium
