#include "proxy/protocol/running_clock.hpp"

#include <algorithm>

namespace steer::protocol {

// While a deadline runs, the thread wakes at short intervals. A much longer gap is time in which it could not run.
void RunningClock::wait_for(std::vector<zmq::pollitem_t>& items, Deadline deadline) {
  constexpr Clock::duration longest_sleep = std::chrono::milliseconds(500);
  constexpr Clock::duration longest_gap = 2 * longest_sleep;
  protocol::wait_for(items, deadline ? Deadline(last_read_ + std::min(*deadline - now_, longest_sleep)) : deadline);
  const Clock::time_point before = std::exchange(last_read_, Clock::now());
  now_ += deadline ? std::min(last_read_ - before, longest_gap) : last_read_ - before;
}

}  // namespace steer::protocol
