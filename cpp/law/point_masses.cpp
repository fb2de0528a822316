#include "law/point_masses.hpp"

#include <array>
#include <complex>
#include <numeric>

#include "support/nonuniform_fft.hpp"
#include "support/parallel.hpp"

namespace actuarium {
namespace {

std::vector<size_t> heaviest_first(const PointMasses& points) {
  std::vector<size_t> order(points.size());
  std::iota(order.begin(), order.end(), size_t{0});
  std::ranges::stable_sort(order, [&](size_t i, size_t j) { return points.mass[i] > points.mass[j]; });
  return order;
}

// From rising pairs of a position and a mass.
PointMasses merged_pairs(const std::vector<std::pair<double, double>>& pairs) {
  PointMasses points;
  points.at.reserve(pairs.size());
  points.mass.reserve(pairs.size());
  for (size_t i = 0; i < pairs.size();) {
    points.at.push_back(pairs[i].first);
    Accumulator sum;
    for (; i < pairs.size() && pairs[i].first <= snapped_up(points.at.back()); ++i) sum.add(pairs[i].second);
    points.mass.push_back(sum.value());
  }
  return points;
}

// Each of a few points shifts a long list, and the sorted copies are merged.
PointMasses convolve_with_few(const PointMasses& many, const PointMasses& few, size_t allowed,
                              PairBudget& budget) {
  double least = negligible_mass;
  if (many.size() * few.size() > allowed) {
    std::vector<double> products;
    products.reserve(many.size() * few.size());
    for (const double weight : few.mass) {
      for (const double mass : many.mass) products.push_back(weight * mass);
    }
    const auto first_dropped = products.begin() + static_cast<std::ptrdiff_t>(allowed);
    std::ranges::nth_element(products, first_dropped, std::greater());
    least = std::max(least, *first_dropped);
  }
  std::vector<std::pair<double, double>> pairs;
  pairs.reserve(std::min(many.size() * few.size(), allowed));
  for (size_t j = 0; j < few.size(); ++j) {
    const auto merged = static_cast<std::ptrdiff_t>(pairs.size());
    for (size_t i = 0; i < many.size() && many.at[i] + few.at[j] <= snapped_up(budget.end); ++i) {
      const double mass = many.mass[i] * few.mass[j];
      if (mass > least) {
        pairs.emplace_back(many.at[i] + few.at[j], mass);
      } else {
        budget.dropped += mass;
      }
    }
    std::ranges::inplace_merge(pairs, pairs.begin() + merged, {}, &std::pair<double, double>::first);
  }
  budget.left -= pairs.size();
  return merged_pairs(pairs);
}

}  // namespace

double PointMasses::total() const { return accurate_sum(mass); }

size_t PointMasses::count_to(double x) const {
  return std::ranges::upper_bound(at, snapped_up(x)) - at.begin();
}

double PointMasses::mass_at(double x) const {
  const size_t count = count_to(x);
  return count > 0 && snapped_up(at[count - 1]) >= x ? mass[count - 1] : 0;
}

double PointMasses::nearest_above(double x) const {
  const size_t count = count_to(snapped_up(x));
  return count > 0 && at[count - 1] >= x ? at[count - 1] : x;
}

PointMasses PointMasses::slice(size_t begin, size_t end) const {
  return {{at.data() + begin, at.data() + end}, {mass.data() + begin, mass.data() + end}};
}

Spectrum PointMasses::transform(const Contour& contour, double origin, double log_scale) const {
  NonuniformFft sum(contour);
  std::vector<double> distance, weight;
  constexpr size_t block = 4096;
  for (size_t begin = 0; begin < size(); begin += block) {
    distance.clear();
    weight.clear();
    for (size_t i = begin; i < std::min(size(), begin + block); ++i) {
      distance.push_back(at[i] - origin);
      weight.push_back(mass[i]);
    }
    spectral_kernels().scale_by_exp(weight.data(), distance.data(), -contour.damping, -log_scale,
                                    weight.size());
    for (size_t i = 0; i < weight.size(); ++i) distance[i] = weight[i] == 0 ? 0 : distance[i];
    sum.add(distance, weight);
    checkpoint();
  }
  Spectrum spectrum = sum.finish();
  spectrum.noise = epsilon * spectrum.re[0];
  return spectrum;
}

// A large count magnifies its error, so at the low frequencies the
// points with |s x| <= 1 enter by their Taylor series, whose error shrinks with s.
Spectrum transform_less_mass(const PointMasses& points, const Contour& contour) {
  const size_t low = std::min<size_t>(contour.count, 256);
  const double cut = 1 / std::hypot(contour.damping, contour.frequency(low - 1));
  const size_t first = points.count_to(0), split = points.count_to(cut);
  const auto directly = [&](size_t begin, size_t end) {
    const PointMasses part = points.slice(begin, end);
    if (part.size() == 0) return Spectrum(contour.count);
    Spectrum spectrum = part.transform(contour);
    spectrum.add(-part.total()).noise = epsilon * std::max(part.total(), spectrum.re[0]);
    return spectrum;
  };
  Spectrum sum = directly(split, points.size());
  if (split == first) return sum;

  constexpr size_t terms = 19;
  std::array<double, terms> moments{};
  Accumulator mean;
  for (size_t i = first; i < split; ++i) {
    const double ratio = points.at[i] / cut;
    double power = points.mass[i] * ratio;
    mean.add(power);
    for (size_t j = 2; j < terms; ++j) moments[j] += power *= ratio;
  }
  moments[1] = mean.value();
  Spectrum small = contour.count > low ? directly(first, split) : Spectrum(contour.count);
  for (size_t k = 0; k < low; ++k) {
    const std::complex<double> z(-contour.damping * cut, -contour.frequency(k) * cut);
    std::complex<double> series = 0;
    for (size_t j = terms - 1; j >= 1; --j) series = z * (1 / static_cast<double>(j)) * (moments[j] + series);
    small.re[k] = series.real();
    small.im[k] = series.imag();
  }
  small.noise = 0;
  sum.add(small);
  return sum;
}

void PointMasses::append(const PointMasses& other, double weight) {
  at.insert(at.end(), other.at.begin(), other.at.end());
  for (const double share : other.mass) mass.push_back(weight * share);
}

void PointMasses::tidy() {
  std::vector<std::pair<double, double>> pairs;
  pairs.reserve(size());
  for (size_t i = 0; i < size(); ++i) {
    if (mass[i] > 0) pairs.emplace_back(at[i], mass[i]);
  }
  if (!std::ranges::is_sorted(pairs)) std::ranges::sort(pairs);
  *this = merged_pairs(pairs);
}

PointMasses convolve(const PointMasses& first, const PointMasses& second, PairBudget& budget) {
  checkpoint();
  const size_t allowed = std::min(budget.each, budget.left);
  if (allowed == 0 || first.size() == 0 || second.size() == 0) {
    budget.dropped += first.total() * second.total();
    return {};
  }
  constexpr size_t few_points = 8;
  if (second.size() <= few_points) return convolve_with_few(first, second, allowed, budget);
  if (first.size() <= few_points) return convolve_with_few(second, first, allowed, budget);
  const std::vector<size_t> rows = heaviest_first(first), columns = heaviest_first(second);
  const auto for_each_row = [&](double least, const auto& visit) {
    size_t length = columns.size();
    for (const size_t row : rows) {
      while (length > 0 && first.mass[row] * second.mass[columns[length - 1]] < least) --length;
      visit(row, length);
    }
  };
  const auto fits = [&](double least) {
    size_t pairs = 0;
    for_each_row(least, [&](size_t /*row*/, size_t length) { pairs += length; });
    return pairs <= allowed;
  };
  double least = negligible_mass;
  if (!fits(least)) {
    double low = least;
    for (least = 2; least > 1.1 * low;) {
      const double middle = std::sqrt(low * least);
      (fits(middle) ? least : low) = middle;
    }
  }
  std::vector<double> lighter(columns.size() + 1);
  for (size_t j = columns.size(); j-- > 0;) lighter[j] = lighter[j + 1] + second.mass[columns[j]];
  PointMasses sum;
  for_each_row(least, [&](size_t row, size_t length) {
    budget.dropped += first.mass[row] * lighter[length];
    for (size_t j = 0; j < length; ++j) {
      const double at = first.at[row] + second.at[columns[j]];
      if (at > snapped_up(budget.end)) continue;
      sum.at.push_back(at);
      sum.mass.push_back(first.mass[row] * second.mass[columns[j]]);
    }
  });
  budget.left -= sum.size();
  sum.tidy();
  return sum;
}

}  // namespace actuarium
