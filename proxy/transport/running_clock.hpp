// A clock that stands still while its process is stopped, so that a suspension makes no peer time out. For one thread,
// which waits only through it.
#pragma once

#include "base/clock.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::transport {

class RunningClock {
 public:
  // The time at the end of the last wait.
  base::Clock::time_point now() const { return now_; }
  bool has_passed(base::Deadline deadline) const { return deadline && now_ >= *deadline; }
  // Returns at an event, at the deadline, which is of this clock, or sooner.
  void wait_for(std::vector<zmq::pollitem_t>& items, base::Deadline deadline);

 private:
  base::Clock::time_point now_ = base::Clock::now();
  base::Clock::time_point last_read_ = now_;
};

}  // namespace steer::transport
