// How many frames a subscription that is not lossless may be granted. It keeps their cost to a small share of the job's
// time, and their number to what the client takes. A pure state machine.
#pragma once

#include <cstdint>

#include "base/clock.hpp"

namespace steer::runtime {

class FramePacer {
 public:
  using Time = base::Clock::time_point;
  using Seconds = std::chrono::duration<double>;

  // `cost` is what the ranks expect a frame to cost. A cost of 0 gives the largest grant.
  static std::uint64_t first_grant(Seconds cost);
  FramePacer(std::uint64_t granted, Time now) : unreported_(granted), updated_(now) {}

  void on_grant(std::uint64_t frames, Seconds agreeing, Time now);
  // `is_delivered` is false if the ranks had no room for the frame.
  void on_frame(Seconds cost, bool is_delivered, Time now);
  void on_release();

  struct Next {
    std::uint64_t frames = 0;
    base::Deadline when;  // with no frames: when to ask again, unless an event comes first
  };
  Next next(Time now);

  auto operator<=>(const FramePacer&) const = default;

 private:
  void earn(Time now);
  void spend(Seconds cost);

  std::uint64_t unreported_;
  std::uint64_t with_the_client_ = 0;
  bool is_full_ = false;
  Seconds cost_{};  // of a frame, on average. 0 before the first
  Seconds balance_ = burst;
  Time updated_;

  static constexpr Seconds burst{0.05};
};

}  // namespace steer::runtime
