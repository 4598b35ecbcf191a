// Idle threads that keep the places of those that the library is about to start. ZeroMQ aborts if it cannot start one,
// and other ranks draw on the same limits, so a look at those would not do. For the thread that makes it.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "libsteer/host/thread_start.hpp"

namespace steer::runtime {

// Its reaper, beside the threads that a context is asked for.
constexpr std::size_t extra_threads_of_a_context = 1;

class ThreadReserve {
 public:
  // Throws an Error that names the limit and the remedy, and then has left nothing behind.
  explicit ThreadReserve(std::size_t threads);
  ThreadReserve(const ThreadReserve&) = delete;
  ThreadReserve& operator=(const ThreadReserve&) = delete;
  ~ThreadReserve();

  void release(std::size_t threads);
  // Runs `start`, which starts so many threads and waits for nothing, in the places of as many idle ones.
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
