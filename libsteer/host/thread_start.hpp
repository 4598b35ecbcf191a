// What a thread of the library, or of its ZeroMQ, is started with. The guard is for the thread that makes it.
#pragma once

#include <pthread.h>

#include <csignal>
#include <cstddef>

namespace steer::runtime {

// A thread that starts while this lives has a stack with room beside the host's thread-local data, whatever
// `ulimit -s` is. ZeroMQ takes no attributes, so the process's defaults are changed and put back: hold it briefly.
//
// The processes of a machine share their limits on threads. So near a limit one of them at a time holds this guard, and
// none takes the place that another has just freed for ZeroMQ. It may be nested.
class ThreadStart {
 public:
  // A thread of the library blocks all signals, and its stack is at most of the usual size. A component's thread runs
  // the host's code, so it keeps the host's signals and any larger stack.
  enum class For : bool { library, component };

  explicit ThreadStart(For purpose = For::library);
  ThreadStart(const ThreadStart&) = delete;
  ThreadStart& operator=(const ThreadStart&) = delete;
  ~ThreadStart();

 private:
  sigset_t signals_{};
  pthread_attr_t defaults_{};
  bool has_defaults_ = false;
};

// With the thread-local data.
std::size_t stack_bytes(ThreadStart::For purpose = ThreadStart::For::library);

}  // namespace steer::runtime
