// Measures the link to a job from the chunks that come over it, and says how to use it. A pure state machine.
#pragma once

#include <chrono>
#include <cstddef>

namespace steer::client {

class LinkEstimator {
 public:
  using Seconds = std::chrono::duration<double>;
  static constexpr std::size_t widest_window = 32;

  struct Arrival {
    std::size_t bytes = 0;  // as sent
    Seconds waited{};       // since the one before, or since it was asked for if that is later
    Seconds under_way{};    // since it was asked for
    Seconds compressing{};  // on its rank
  };
  void on_chunk(const Arrival& arrival);
  // Before anything is measured: a link that is relayed is taken for a slow one.
  void expect_slowness() { is_slow_ = true; }

  bool is_slow() const { return is_slow_; }
  // How many chunks to ask for at once: enough to cover the link's latency, and too few to block it for long.
  std::size_t window() const { return window_; }
  // After how long with no chunk one may be lost.
  Seconds patience() const;

 private:
  bool is_slow_ = false;
  std::size_t window_ = 2;
  Seconds longest_wait_{};  // of late
  Arrival sum_;             // since the last judgement
};

}  // namespace steer::client
