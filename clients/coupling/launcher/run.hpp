// `steer run`: starts a model's proxy and its components, passes their output on, and leaves no process behind.
// For the main thread of a process that has no other.
#pragma once

#include <steer/client.hpp>

namespace steer::launcher {

struct RunRequest {
  std::string model_file;
  std::vector<std::string> only;
  std::vector<std::string> assignments;
  std::string output;
  std::string launcher;  // for components that have several ranks and no launcher of their own
  std::string interface;
  bool joins = false;
  bool is_agent = false;  // started by a `steer run` on another host, which sends the contact as input
  bool labels = false;
  bool spares_output = false;  // the components' standard output goes to standard error
  client::Options options;     // how to find the model to join, and the run's timeout
};

struct RunSummary {
  std::string model;
  std::string folder;
  double seconds = 0;
};

// Continues in a child process, and the calling process exits when the child does. If the run fails, this throws an
// Error once all of the run's processes have gone.
RunSummary run(const RunRequest& request);

}  // namespace steer::launcher
