// Sets the stack size and the signal mask of the threads that the library or its ZeroMQ starts. Any thread may make the
// guard, which applies to that thread.
#pragma once

#include <pthread.h>

#include <csignal>
#include <cstddef>

namespace steer::runtime {

// A thread that starts while this guard lives has enough stack beside the host's thread-local data, whatever `ulimit
// -s` is. ZeroMQ takes no thread attributes, so the guard changes the process's defaults: hold it briefly.
//
// The processes of a machine share their limits on threads. So near a limit only one process at a time holds this
// guard, and no process takes a thread that another has just freed for ZeroMQ. Guards may be nested.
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

// Returns the stack size of a new thread, its thread-local data included.
std::size_t stack_bytes(ThreadStart::For purpose = ThreadStart::For::library);

}  // namespace steer::runtime
