#include "arrivals/independence.hpp"

#include <atomic>
#include <numeric>
#include <stdexcept>

#include "support/numeric.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace actuarium {
namespace {

using Trains = std::array<std::vector<double>, 2>;

double draw_interval(const Erlang& law, Random& random) {
  if (law.shape > 8) return draw_gamma(law.shape, random) / law.rate;
  double product = 1;
  for (int phase = 0; phase < static_cast<int>(law.shape); ++phase) product *= open_uniform(random);
  return -std::log(product) / law.rate;
}

// A stationary train is in any of its phases with equal chance.
double draw_first_wait(const Erlang& law, Random& random) {
  return draw_interval({std::ceil(law.shape * open_uniform(random)), law.rate}, random);
}

bool fitted(const std::array<Erlang, 2>& fits) {
  return std::isfinite(fits[0].shape) && std::isfinite(fits[1].shape);
}

// A few intervals look more regular than their law is: the median of their shape is n / (n - 5/3) times too
// high.
Erlang unbiased(const Erlang& fit, size_t intervals) {
  const auto n = static_cast<double>(intervals);
  const double shape = std::max(std::round(fit.shape * (n - 5.0 / 3) / n), 1.0);
  return {shape, fit.rate * shape / fit.shape};
}

// The distance is NaN if a train has no fit.
Independence measure(std::span<const double> x, std::span<const double> y, std::vector<double> merged) {
  Independence found{{fit_erlang(x), fit_erlang(y)}, std::move(merged), undefined};
  if (!fitted(found.fits)) return found;
  std::ranges::sort(found.merged);
  const size_t count = found.merged.size();
  std::vector<double> values(4 * count);
  std::array<double, 2> rates{};
  for (size_t k = 0; k < 2; ++k) {
    const Erlang& law = found.fits[k];
    rates[k] = law.rate / law.shape;
    erlang_integrals(found.merged.data(), {&law.shape, false}, {&law.rate, false}, &values[2 * k * count],
                     &values[(2 * k + 1) * count], count);
  }
  found.distance = 0;
  for (size_t i = 0; i < count; ++i) {
    const auto share = [&](size_t k) {
      return rates[k] * (1 - values[2 * k * count + i]) *
             (1 - rates[1 - k] * values[(3 - 2 * k) * count + i]);
    };
    const double rank = (1 - (share(0) + share(1)) / (rates[0] + rates[1])) * static_cast<double>(count) -
                        static_cast<double>(i);
    found.distance = std::max({found.distance, rank, 1 - rank});
  }
  found.distance /= static_cast<double>(count);
  return found;
}

std::vector<double> intervals_of(const std::vector<double>& times) {
  std::vector<double> intervals(times.size() - 1);
  std::transform(times.begin() + 1, times.end(), times.begin(), intervals.begin(), std::minus());
  return intervals;
}

Independence measure_times(const Trains& trains) {
  std::vector<double> merged(trains[0].size() + trains[1].size());
  std::ranges::merge(trains[0], trains[1], merged.begin());
  return measure(intervals_of(trains[0]), intervals_of(trains[1]), intervals_of(merged));
}

// The train on a circle, as seen from a random point of it.
std::vector<double> rotated(const std::vector<double>& times, double circle, Random& random) {
  const double origin = circle * open_uniform(random);
  std::vector<double> turned(times.size());
  std::ranges::rotate_copy(times, std::ranges::lower_bound(times, origin), turned.begin());
  for (double& time : turned) time = time < origin ? time + (circle - origin) : time - origin;
  return turned;
}

// A simulation that could not be fitted is drawn again, as the data could be.
template <class Simulate>
Independence calibrated(Independence found, size_t simulations, std::uint64_t seed,
                        const Simulate& simulate) {
  if (std::isnan(found.distance))
    throw std::invalid_argument("a train's intervals are all alike, so no Erlang law fits them");
  std::atomic<size_t> as_far{0};
  parallel_blocks(simulations, found.merged.size() > 10000 ? 1 : 64, [&](size_t begin, size_t end) {
    Random random = random_stream(seed, begin + 1);
    for (size_t i = begin, failures = 0; i < end;) {
      const double distance = simulate(random);
      if (std::isnan(distance) && ++failures > 100000)
        throw std::invalid_argument("the trains are too regular or too short to be simulated");
      as_far += static_cast<size_t>(distance >= found.distance);
      i += static_cast<size_t>(!std::isnan(distance));
    }
  });
  found.as_far = as_far;
  return found;
}

}  // namespace

Independence test_samples(std::span<const double> x, std::span<const double> y, std::span<const double> z,
                          size_t simulations, std::uint64_t seed) {
  const Independence found = measure(x, y, {z.begin(), z.end()});
  const std::array laws{unbiased(found.fits[0], x.size()), unbiased(found.fits[1], y.size())};
  return calibrated(found, simulations, seed, [&](Random& random) {
    Trains samples{std::vector<double>(x.size()), std::vector<double>(y.size())};
    for (size_t k = 0; k < 2; ++k)
      std::ranges::generate(samples[k], [&] { return draw_interval(laws[k], random); });
    // The merged train starts at an event, which is from either train in proportion to its rate.
    const double first_rate = laws[0].rate / laws[0].shape, second_rate = laws[1].rate / laws[1].shape;
    size_t fired = open_uniform(random) * (first_rate + second_rate) < first_rate ? 0 : 1;
    std::array<double, 2> waits{};
    waits[1 - fired] = draw_first_wait(laws[1 - fired], random);
    std::vector<double> merged(z.size());
    for (double& interval : merged) {
      waits[fired] = draw_interval(laws[fired], random);
      fired = waits[0] < waits[1] ? 0 : 1;
      interval = waits[fired];
      waits[1 - fired] -= interval;
    }
    return measure(samples[0], samples[1], std::move(merged)).distance;
  });
}

// The trains are bent into a circle and turned against each other, which keeps each one's own intervals.
// The gap that closes the circle is two mean spacings, one for each end of the period.
Independence test_times(std::span<const double> first, std::span<const double> second, double resolution,
                        size_t simulations, std::uint64_t seed) {
  const double start = std::min(std::ranges::min(first), std::ranges::min(second));
  Trains observed{std::vector(first.begin(), first.end()), std::vector(second.begin(), second.end())};
  Random jitter = random_stream(seed, 0);
  for (std::vector<double>& train : observed) {
    // Events in one cell are spread over it at random, which leaves no ties.
    for (double& time : train) time = time - start + resolution * open_uniform(jitter);
    std::ranges::sort(train);
  }
  const double earliest = std::min(observed[0].front(), observed[1].front());
  for (std::vector<double>& train : observed) {
    for (double& time : train) time -= earliest;
  }
  const double span = std::max(observed[0].back(), observed[1].back());
  const auto events = static_cast<double>(first.size() + second.size());
  const double circle = span * (events + 1) / (events - 1);
  return calibrated(measure_times(observed), simulations, seed, [&](Random& random) {
    return measure_times({rotated(observed[0], circle, random), rotated(observed[1], circle, random)})
        .distance;
  });
}

}  // namespace actuarium
