// Lowers the resolution of frames, so that a slow link still delivers a few each second. It is a pure state machine,
// for one thread.
#pragma once

#include <cstdint>
#include <steer/snapshot.hpp>

namespace steer::viewer {

class AdaptiveResolution {
 public:
  // The factor by which the stride grows on each shown axis.
  std::int64_t coarseness() const { return coarseness_; }

  // `axes` is the number of axes to which the coarseness was applied.
  void on_frame(const client::Transfer& transfer, int axes) {
    constexpr double longest = 0.5;                  // seconds
    constexpr std::uint64_t least_bytes = 32 << 10;  // below this size, latency takes most of the time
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
