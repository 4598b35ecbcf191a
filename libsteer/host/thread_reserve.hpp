// Reserves threads under the system's limits, by starting idle ones and later replacing them. ZeroMQ aborts if it
// cannot start a thread, and other ranks share the limits, so a check would not be enough. For the thread that makes
// it.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "libsteer/host/thread_start.hpp"

namespace steer::runtime {

// A ZeroMQ context starts a reaper thread, in addition to its I/O threads.
constexpr std::size_t extra_threads_of_a_context = 1;

class ThreadReserve {
 public:
  // Throws an Error that names the limit and the remedy. No idle thread is left running after that.
  explicit ThreadReserve(std::size_t threads);
  ThreadReserve(const ThreadReserve&) = delete;
  ThreadReserve& operator=(const ThreadReserve&) = delete;
  ~ThreadReserve();

  void release(std::size_t threads);
  // Ends `threads` idle threads and runs `start`, which must start at most as many and must wait for nothing.
  template <typename Start>
  void use(std::size_t threads, Start start) {
    const ThreadStart guard;
    release(threads);
    start();
  }

 private:
  class IdleThread;
  std::vector<std::unique_ptr<IdleThread>> idle_;
};

}  // namespace steer::runtime
