// Measures the link to a job from the chunks that arrive. A pure state machine, for one thread at a time.
#pragma once

#include <cstddef>
#include <steer/overview.hpp>

namespace steer::client {

class LinkEstimator {
 public:
  static constexpr std::size_t widest_window = 32;

  struct Arrival {
    std::size_t bytes = 0;  // as sent
    Seconds waited{};       // since the previous chunk, or since this chunk was requested if that is later
    Seconds under_way{};    // since this chunk was requested
    Seconds compressing{};  // on its rank
  };
  void on_chunk(const Arrival& arrival);
  // The link counts as slow until it has been measured. This suits a relayed link.
  void expect_slowness() { is_slow_ = true; }

  bool is_slow() const { return is_slow_; }
  // How many chunks to request at once: enough to hide the link's latency, but not enough to block the link for long.
  std::size_t window() const { return window_; }
  // If no chunk arrives for this long, a chunk may be lost.
  Seconds retry_timeout() const;

 private:
  bool is_slow_ = false;
  std::size_t window_ = 2;
  Seconds longest_wait_{};  // among the recent chunks
  Arrival sum_;             // since `is_slow_` was last computed
};

}  // namespace steer::client
