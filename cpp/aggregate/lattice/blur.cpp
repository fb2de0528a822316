// A claim at the share u of the way between two nodes gains the variance u (1 - u), in squared steps.
// NOLINTBEGIN(misc-no-recursion): a tree is as deep as the user's model
#include "aggregate/lattice/blur.hpp"

namespace actuarium {
namespace {

double sharing_variance(const Grid& grid, double x) {
  const double place = grid.place(x), upper = place - std::floor(place);
  return std::isfinite(x) ? upper * (1 - upper) : 0;
}

// In squared steps: the variance that the sharing adds on average, and in a year of many claims.
struct AddedVariance {
  double mean = 0, high = 0;
};

// That of a claim at a random place between two nodes.
constexpr double random_sharing = 1.0 / 6;

AddedVariance added_by_single(const Part& part, const Grid& grid, bool atoms_only) {
  AddedVariance own;
  for (size_t i = 0; i < part.points.size(); ++i) {
    const double variance = sharing_variance(grid, part.points.at[i]);
    own = {own.mean + part.points.mass[i] * variance, std::max(own.high, variance)};
  }
  if (!part.has_density || atoms_only) return own;
  return {own.mean + random_sharing * (1 - part.points.total()), 0.25};
}

// At most the mean of a claim that is cut off at its median, and so no more than many of them average.
double least_average(const Part& part) {
  if (part.kind == Part::Kind::single && part.law != nullptr && !part.law->traits().total)
    return part.law->rough_quantile(Level::from_above(part.given / 2)) / 2;
  double average = 0;
  for (size_t i = 0; i < part.weights.size(); ++i)
    average += weighted(part.weights[i], least_average(part.parts[i]));
  return average;
}

// Years whose total lies beyond `end` do not count.
AddedVariance added_variance(const Part& part, const Grid& grid, double end, bool atoms_only) {
  constexpr double rare_year = 1e-3, deviations = 3;
  if (part.kind == Part::Kind::single) return added_by_single(part, grid, atoms_only);
  if (part.kind == Part::Kind::risks) {
    double claims = 0;
    for (const auto& [amount, q, copies] : part.risks) claims += grid.on_node(amount) ? 0 : copies * q;
    return {random_sharing * claims,
            claims > 0 ? random_sharing * (claims + deviations * std::sqrt(claims) + 1.5) : 0};
  }
  AddedVariance all;
  double spread = 0;
  if (part.kind == Part::Kind::layer) end = part.attachment + std::min(part.limit, end);
  for (size_t i = 0; i < part.parts.size(); ++i) {
    const AddedVariance own = added_variance(part.parts[i], grid, end, atoms_only);
    all = {all.mean + (part.kind == Part::Kind::mixture ? part.weights[i] : 1) * own.mean,
           std::max(all.high, own.high)};
    spread = std::hypot(spread, own.high - own.mean);
  }
  if (part.kind == Part::Kind::sum) return {all.mean, all.mean + spread};
  if (part.kind == Part::Kind::layer) {
    const double high = all.high + (grid.aligned ? 0 : random_sharing);
    return {std::min(all.mean + high - all.high, high * part.law->traits().positive_mass()), high};
  }
  if (part.kind != Part::Kind::compound) return all;
  constexpr double spare_claims = 32;
  const double usual = part.count->mean();
  double many = part.count->rough_quantile(Level::from_above(rare_year));
  if (many > usual + spare_claims) many = std::fmin(many, end / least_average(part.parts[0]) + spare_claims);
  many = std::max({many, usual, 1.0});
  return {usual * all.mean,
          usual * all.mean + std::hypot((many - usual) * all.mean, std::sqrt(std::max(usual, 1.0)) * spread)};
}

// In squared steps of each grid. Changes in unlike parts do not cancel, since either part may rule a tail.
struct Drift {
  double variance = 0, change = 0;
};

Drift drift_of(const Part& part, const Grid& fine, const Grid& coarse) {
  Drift all;
  const auto add = [&](double weight, double x) {
    all.variance += weight * sharing_variance(fine, x);
    all.change += weight * (sharing_variance(fine, x) - sharing_variance(coarse, x));
  };
  for (size_t i = 0; i < part.points.size(); ++i) add(part.points.mass[i], part.points.at[i]);
  for (const auto& [amount, q, copies] : part.risks) add(copies * q, amount);
  all.change = std::abs(all.change);
  if (part.has_density) all.variance += random_sharing * (1 - part.points.total());
  double worst = 0;
  for (size_t i = 0; i < part.parts.size(); ++i) {
    const Drift own = drift_of(part.parts[i], fine, coarse);
    const double weight = part.kind == Part::Kind::mixture    ? part.weights[i]
                          : part.kind == Part::Kind::compound ? std::max(part.count->mean(), 1.0)
                                                              : 1;
    all = {all.variance + weight * own.variance, all.change + weight * own.change};
    if (part.kind == Part::Kind::mixture && !part.parts[i].direct())
      worst = std::fmax(worst, own.change / own.variance);
  }
  all.change = std::max(all.change, worst * all.variance);
  for (const double end : {part.attachment, part.limit}) {
    if (part.kind != Part::Kind::layer) break;
    all.variance += sharing_variance(fine, end);
    all.change += std::abs(sharing_variance(fine, end) - sharing_variance(coarse, end));
  }
  return all;
}

}  // namespace

double grid_blur(const Part& total, const Grid& grid, bool atoms_only) {
  return std::sqrt(added_variance(total, grid, grid.end(), atoms_only).high);
}

double blur_drift(const Part& total, const Grid& grid) {
  Grid coarse = grid;
  coarse.step *= 2;
  const auto [variance, change] = drift_of(total, grid, coarse);
  return change == 0 ? 0 : change / variance;
}

}  // namespace actuarium
// NOLINTEND(misc-no-recursion)
