// The commands that watch a job, after their arguments are parsed. Each returns the exit status, or throws.
// For the main thread.
#pragma once

#include "clients/cli/program/invocation.hpp"

namespace steer::cli {

struct ProfileArguments {
  std::string turns;
  std::string duration;
  std::string output;
  std::string trace;
};

int top(const Invocation& invocation, std::chrono::milliseconds period, bool once);
int profile(const Invocation& invocation, const ProfileArguments& arguments);
int show_log(const Invocation& invocation, const std::string& file);
int list_pending(const Invocation& invocation);

}  // namespace steer::cli
