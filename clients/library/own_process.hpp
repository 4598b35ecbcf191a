// A connection belongs to the process that made it. A child of a fork inherits its sockets and none of their threads,
// so it would wait for ever if it used or closed them. For any thread.
#pragma once

#include <unistd.h>

#include <memory>
#include <steer/client.hpp>
#include <tuple>

namespace steer::client {

struct OwnProcess {
  pid_t maker = getpid();
};

// Throws an Error in a child.
template <typename State>
State& owned(const std::unique_ptr<State>& state) {
  if (state->maker != getpid())
    throw Error(Error::Kind::refused, "this connection was made before a fork, and is the parent's. Connect again.");
  return *state;
}

// In a child, the state is never destroyed.
template <typename State>
void leave_if_inherited(std::unique_ptr<State>& state) {
  if (state && state->maker != getpid()) std::ignore = state.release();
}

}  // namespace steer::client
