// Each claim adds its weight times log f(x), or log sf(limit), or log(sf(lower) - sf(upper)); and takes away
// log sf(truncation). Deductibles and limits have few values, so their terms are pooled.
#include "severity/fitting/likelihood.hpp"

#include <bit>

#include "support/numeric.hpp"

namespace actuarium {
namespace {

// The values of a block stay in the first cache, for every member that is asked.
constexpr size_t terms_in_block = 1024;

Sketch sketch_of(const AmountSums& sums, double centre, const Extent& extent) {
  const double offset = sums.log / sums.weight;
  return {sums.amount / sums.weight, centre + offset,
          std::sqrt(std::max(sums.squared_log / sums.weight - offset * offset, 0.0)), extent.least,
          extent.greatest};
}

void add_sums(AmountSums& sums, const AmountSums& more) {
  sums = {sums.weight + more.weight, sums.amount + more.amount, sums.log + more.log,
          sums.squared_log + more.squared_log};
}

}  // namespace

// Adds each weight to a recent term at the same point, or else starts a term. That takes constant time.
class Likelihood::Pool {
 public:
  explicit Pool(Terms& terms) : terms_(terms) {}

  void add(double at, double share) {
    std::uint32_t& recent = recent_[(std::bit_cast<std::uint64_t>(at) * 0x9E3779B97F4A7C15U) >> 56U];
    if (recent < terms_.at.size() && terms_.at[recent] == at) {
      terms_.weight[recent] += share;
      return;
    }
    recent = static_cast<std::uint32_t>(terms_.at.size());
    terms_.at.push_back(at);
    terms_.weight.push_back(share);
  }

 private:
  Terms& terms_;
  std::array<std::uint32_t, 256> recent_{};
};

AmountSums Likelihood::Terms::sums(double centre) const {
  AmountSums all;
  for (size_t begin = 0; begin < at.size(); begin += terms_in_block) {
    add_sums(all, likelihood_kernels().amount_sums(&at[begin], weights_from(begin),
                                                   std::min(terms_in_block, at.size() - begin), centre));
  }
  return all;
}

Likelihood::Likelihood(const SeverityFamily& family, const ClaimSet& claims, double top)
    : family_(family), from_logs_(family.log_density_sum()) {
  Terms limits, starts, middles;
  Pool limit_pool(limits), start_pool(starts);
  const bool weighted =
      claims.columns.weights.varies || *claims.columns.weights.values != 1 || !claims.drawn.empty();
  const bool starts_vary = claims.columns.truncated_at.varies;
  exact_.at.resize(claims.size / claims.stride + 1);
  exact_.weight.resize(weighted ? exact_.at.size() : 0);
  double *const exact_at = exact_.at.data(), *const exact_weight = exact_.weight.data(), total = 0;
  size_t kept = 0;
  Extent amounts;
  claims.for_each([&](const Claim& claim) {
    total += claim.weight;
    if (starts_vary) start_pool.add(claim.truncation, claim.weight);
    if (claim.exact() && claim.lower < top) {
      if (weighted) exact_weight[kept] = claim.weight;
      exact_at[kept++] = claim.lower;
      amounts.add(claim.lower);
    } else if (claim.upper >= top) {
      limit_pool.add(claim.lower, claim.weight);
    } else {
      class_lower_.at.push_back(claim.lower);
      class_lower_.weight.push_back(claim.weight);
      class_upper_.push_back(claim.upper);
      middles.at.push_back(claim.lower / 2 + claim.upper / 2);
      middles.weight.push_back(claim.weight);
      lower_edges.add(claim.lower);
      upper_edges.add(claim.upper);
    }
  });
  exact_.at.resize(kept);
  if (!starts_vary) start_pool.add(std::max(*claims.columns.truncated_at.values, claims.above), total);
  weight = total;
  exact = amounts;

  for (size_t i = 0; i < limits.at.size(); ++i) {
    censored.add(limits.at[i]);
    // Just below the limit, the sf has any atom there in it.
    tails_.at.push_back(limits.at[i] * (family.has_top_mass ? 1 - 4 * snap : 1));
    tails_.weight.push_back(limits.weight[i]);
  }
  for (size_t i = 0; i < starts.at.size(); ++i) {
    if (starts.at[i] == 0 && claims.up_to == inf) continue;
    Terms& terms = claims.up_to == inf ? tails_ : class_lower_;
    terms.at.push_back(starts.at[i]);
    terms.weight.push_back(-starts.weight[i]);
    if (claims.up_to < inf) class_upper_.push_back(claims.up_to);
  }

  for (const Terms* terms : {&limits, &middles}) {
    for (const double at : terms->at) amounts.add(at);
  }
  const double centre = amounts.greatest > 0 ? std::log(amounts.greatest) : 0;
  AmountSums sums = exact_.sums(centre);
  constexpr size_t worth_condensing = 16;
  if (family.condensed != nullptr && exact_.at.size() > worth_condensing && exact.least > 0) {
    const std::array<double, 2> pair = family.condensed(sketch_of(sums, centre, exact));
    if (std::isnormal(pair[0]) && std::isnormal(pair[1]))
      exact_ = {{pair[0], pair[1]}, {sums.weight / 2, sums.weight / 2}};
  }
  if (from_logs_ != nullptr) likelihood_kernels().take_logs(exact_.at.data(), exact_.at.size());
  add_sums(sums, limits.sums(centre));
  add_sums(sums, middles.sums(centre));
  sketch = sums.weight > 0 ? sketch_of(sums, centre, amounts) : Sketch{1, 0, 1, 1, 1};
  if (!(sketch.log_deviation > 0)) sketch.log_deviation = 1;
}

// The difference is taken in the tail that is the smaller.
SizedSum Likelihood::sum_classes(const Point& member, size_t begin, size_t count) const {
  std::vector<double> logs(4 * count);
  double *above_lower = logs.data(), *above_upper = above_lower + count, *below_lower = above_upper + count,
         *below_upper = below_lower + count;
  family_.evaluate(Verb::logsf, member, {&class_lower_.at[begin], count}, above_lower);
  family_.evaluate(Verb::logsf, member, {&class_upper_[begin], count}, above_upper);
  family_.evaluate(Verb::logcdf, member, {&class_lower_.at[begin], count}, below_lower);
  family_.evaluate(Verb::logcdf, member, {&class_upper_[begin], count}, below_upper);
  SizedSum all;
  for (size_t i = 0; i < count; ++i) {
    const bool high = above_lower[i] < -ln2;
    const double larger = high ? above_lower[i] : below_upper[i],
                 gap = (high ? above_upper[i] : below_lower[i]) - larger;
    all.sum += class_lower_.weight[begin + i] * (larger + log_complement(gap));
    all.size += std::abs(class_lower_.weight[begin + i]) * (1 - larger) / -std::expm1(gap);
  }
  return all;
}

SizedSum Likelihood::sum_block(const Point& member, size_t begin) const {
  std::array<double, terms_in_block> values;
  SizedSum all;
  for (const Terms* terms : {&exact_, &tails_, &class_lower_}) {
    if (begin >= terms->at.size()) continue;
    const size_t count = std::min(terms_in_block, terms->at.size() - begin);
    SizedSum part;
    if (terms == &class_lower_) {
      part = sum_classes(member, begin, count);
    } else if (terms == &exact_ && from_logs_ != nullptr) {
      part = from_logs_(member.data(), &exact_.at[begin], exact_.weights_from(begin), count);
    } else {
      family_.evaluate(terms == &exact_ ? Verb::logpdf : Verb::logsf, member, {&terms->at[begin], count},
                       values.data());
      part = likelihood_kernels().weighted_sum(values.data(), terms->weights_from(begin), count);
    }
    all = {all.sum + part.sum, all.size + part.size};
  }
  return all;
}

void Likelihood::evaluate(std::span<const Point> members, std::span<SizedSum> out) const {
  // Enough to repay a thread.
  constexpr size_t blocks_in_task = 16;
  const size_t longest = std::max({exact_.at.size(), tails_.at.size(), class_lower_.at.size()});
  const size_t blocks = (longest + terms_in_block - 1) / terms_in_block;
  std::vector<SizedSum> parts(blocks > 1 ? blocks * members.size() : 0);
  if (blocks > 1) {
    parallel_blocks(blocks, blocks_in_task, [&](size_t first, size_t last) {
      for (size_t block = first; block < last; ++block) {
        for (size_t m = 0; m < members.size(); ++m)
          parts[m * blocks + block] = sum_block(members[m], block * terms_in_block);
      }
    });
  }
  for (size_t m = 0; m < members.size(); ++m) {
    Accumulator sum;
    double size = 0;
    for (size_t block = 0; block < blocks; ++block) {
      const SizedSum part = blocks > 1 ? parts[m * blocks + block] : sum_block(members[m], 0);
      sum.add(part.sum);
      size += part.size;
    }
    out[m] = std::isfinite(sum.value()) ? SizedSum{sum.value() / weight, size / weight} : SizedSum{-inf, 0};
  }
}

}  // namespace actuarium
