// `steer run`: starts a model's proxy and its components, passes their output on, and leaves no process behind.
// For the main thread of a process that has no other.
#pragma once

#include <steer/client.hpp>

namespace steer::launcher {

struct Request {
  std::string model_file;
  std::vector<std::string> only;
  std::vector<std::string> assignments;
  std::string output;
  std::string launcher;  // for the components with several ranks and none of their own
  std::string interface;
  bool joins = false;
  bool is_agent = false;  // of a `steer run` on another host, which gives the contact on standard input
  bool labels = false;
  bool spares_output = false;  // the components' goes to standard error too
  client::Options options;     // by which it finds the model that it joins, and which bound the run
};

struct Report {
  std::string model;
  std::string folder;
  double seconds = 0;
};

// It goes on in a child process, and the caller's own exits as that does. Throws an Error if the run fails, once every
// process of it has gone.
Report run(const Request& request);

}  // namespace steer::launcher
