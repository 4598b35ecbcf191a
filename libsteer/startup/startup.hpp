// Starts a job on all its processes, or on none. For the thread that calls steer_init.
#pragma once

#include <steer/steer.h>

#include <memory>

#include "base/error.hpp"
#include "libsteer/startup/instance.hpp"

namespace steer::runtime {

// A failure that another process has already reported to the user.
class RemoteFailure : public base::Error {
 public:
  using Error::Error;
};

// What the program has joined, if anything.
struct Membership {
  std::string group;
  std::string member;                 // of an ensemble
  std::string component;              // of a model
  std::function<void()> enter_model;  // throws an Error
};

// Without `callbacks`, the processes meet in STEER_DIR. Returns null if Steer is disabled. Throws an Error.
std::unique_ptr<Instance> start(const char* description, int rank, int size, const steer_collectives* callbacks,
                                const Membership& membership);

}  // namespace steer::runtime
