#include "proxy/transport/running_clock.hpp"

#include <algorithm>

namespace steer::transport {

// While a deadline runs, the thread wakes at short intervals. A much longer gap is time in which it could not run.
void RunningClock::wait_for(std::vector<zmq::pollitem_t>& items, base::Deadline deadline) {
  constexpr base::Clock::duration longest_sleep = std::chrono::milliseconds(500);
  constexpr base::Clock::duration longest_gap = 2 * longest_sleep;
  transport::wait_for(items,
                      deadline ? base::Deadline(last_read_ + std::min(*deadline - now_, longest_sleep)) : deadline);
  const base::Clock::time_point before = std::exchange(last_read_, base::Clock::now());
  now_ += deadline ? std::min(last_read_ - before, longest_gap) : last_read_ - before;
}

}  // namespace steer::transport
