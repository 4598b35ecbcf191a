// How much coarser than the window could show it a frame is fetched, so that a slow link still brings a few a second.
// A pure state machine.
#pragma once

#include <cstdint>
#include <steer/snapshot.hpp>

namespace steer::viewer {

class Thrift {
 public:
  // On each axis that is shown.
  std::int64_t coarseness() const { return coarseness_; }

  // `axes` are how many it has acted on.
  void on_frame(const client::Transfer& transfer, int axes) {
    constexpr double longest = 0.5;                  // seconds
    constexpr std::uint64_t least_bytes = 32 << 10;  // below which it is the latency that takes the time
    constexpr std::int64_t coarsest = 64;
    const double step = 1 << axes;
    double seconds = transfer.seconds;
    if (seconds <= longest && coarseness_ > 1 &&
        (seconds * step < 0.6 * longest || transfer.bytes_sent < least_bytes / 8))
      coarseness_ /= 2;
    auto bytes = static_cast<double>(transfer.bytes_sent);
    while (seconds > longest && bytes > least_bytes && coarseness_ < coarsest) {
      coarseness_ *= 2;
      bytes /= step;
      seconds /= step;
    }
  }

 private:
  std::int64_t coarseness_ = 1;
};

}  // namespace steer::viewer
