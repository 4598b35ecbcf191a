// A clock that stands still while its process is stopped, so that a suspension counts against no peer. For one thread,
// which waits only through it.
#pragma once

#include "proxy/protocol/socket.hpp"

namespace steer::protocol {

class RunningClock {
 public:
  // As of the last wait.
  Clock::time_point now() const { return now_; }
  bool has_passed(Deadline deadline) const { return deadline && now_ >= *deadline; }
  // Returns at an event, at the deadline, which is of this clock, or sooner.
  void wait_for(std::vector<zmq::pollitem_t>& items, Deadline deadline);

 private:
  Clock::time_point now_ = Clock::now();
  Clock::time_point last_read_ = now_;
};

}  // namespace steer::protocol
