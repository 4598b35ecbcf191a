// Interleaved measurements of a subject against a baseline, with the baseline against itself as a control.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <functional>
#include <random>
#include <vector>

namespace steer::bench {

inline double seconds_on(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

template <typename Work>
double seconds_each(clockid_t clock, int repeats, Work work) {
  const double start = seconds_on(clock);
  for (int i = 0; i < repeats; ++i) work(i);
  return (seconds_on(clock) - start) / repeats;
}

// A median with its 95% confidence interval, from order statistics.
struct Estimate {
  double median;
  double low;
  double high;
};

inline Estimate estimate(std::vector<double> samples) {
  std::ranges::sort(samples);
  const std::size_t middle = samples.size() / 2;
  const auto margin = static_cast<std::size_t>(std::ceil(0.98 * std::sqrt(samples.size())));
  return {samples[middle], samples[middle - margin], samples[middle + margin]};
}

struct Comparison {
  double subject;  // median seconds
  double baseline;
  Estimate ratio;
  Estimate control;
};

using Measure = std::function<double()>;

// Each round measures the three in a new order. The order is seeded, so that it is the same on every rank.
inline Comparison compare(int rounds, const Measure& subject, const Measure& baseline, const Measure& control) {
  const std::array measures{&subject, &baseline, &control};
  std::array<std::vector<double>, 3> seconds;
  std::array<std::size_t, 3> order{0, 1, 2};
  std::mt19937 random(2004);
  std::vector<double> ratios;
  std::vector<double> controls;
  for (int round = 0; round < rounds; ++round) {
    std::ranges::shuffle(order, random);
    for (const std::size_t which : order) seconds[which].push_back((*measures[which])());
    ratios.push_back(seconds[0].back() / seconds[1].back());
    controls.push_back(seconds[2].back() / seconds[1].back());
  }
  return {estimate(seconds[0]).median, estimate(seconds[1]).median, estimate(ratios), estimate(controls)};
}

inline void report(const char* what, const Comparison& found, double target) {
  const auto& [subject, baseline, ratio, control] = found;
  const char* open = ratio.low > target ? "MISSED" : "undecided";
  std::printf("%s\n  %.4g us against %.4g us: ratio %.4f [%.4f, %.4f], control %.4f [%.4f, %.4f], target %g: %s\n",
              what, subject * 1e6, baseline * 1e6, ratio.median, ratio.low, ratio.high, control.median, control.low,
              control.high, target, ratio.high <= target ? "met" : open);
}

}  // namespace steer::bench
