// What a frame's messages cost the library's threads, which share the simulation's core where ranks are bound. The
// figures are from the benchmark of a job's pace. A plain value.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

namespace steer::runtime {

struct FrameCost {
  std::size_t data = 0;
  std::size_t chunks = 0;
  std::size_t pieces = 0;
  std::size_t bytes_copied = 0;  // where the copy has not been timed
  std::size_t bytes_encrypted = 0;

  std::chrono::nanoseconds time() const {
    const std::size_t round_trips = std::min(data, chunks);  // a client pulls one datum after another
    return std::chrono::nanoseconds(250'000 + 10'000 * data + 90'000 * round_trips + 60'000 * chunks + 1'500 * pieces +
                                    bytes_copied / 5 + 2 * bytes_encrypted);
  }
};

}  // namespace steer::runtime
