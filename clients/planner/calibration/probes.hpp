// Measurements of the calling thread's core. Run on all cores at once, they include what the cores cost each other.
#pragma once

#include <algorithm>
#include <chrono>
#include <vector>

namespace steer::planner {

inline double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// The median, of at least five calls that together take that long.
template <typename Work>
double seconds_of(double budget, Work work) {
  using Clock = std::chrono::steady_clock;
  std::vector<double> times;
  double spent = 0;
  while (spent < budget || times.size() < 5) {
    const Clock::time_point start = Clock::now();
    work();
    spent += times.emplace_back(std::chrono::duration<double>(Clock::now() - start).count());
  }
  return median_of(times);
}

// Flops a second, of a stencil whose data stays in the cache.
double measure_speed();
// Bytes a second, between buffers that together with the other cores' are far larger than the cache.
double measure_copy(std::size_t cores);
// Bytes a second to the working folder's disk, or 0 if that cannot be written.
double measure_disk();

}  // namespace steer::planner
