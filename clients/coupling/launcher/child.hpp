// A process that the launcher starts, in a group of its own, so that a terminal's Ctrl-C reaches the launcher alone.
// For the main thread.
#pragma once

#include <map>

#include "base/files.hpp"

namespace steer::launcher {

struct Command {
  std::vector<std::string> words;
  std::map<std::string, std::string> variables;  // beside the launcher's own
  base::Path folder;
  bool takes_input = false;  // or else it reads /dev/null
};

struct Child {
  int pid = 0;
  base::Descriptor input;
  base::Descriptor output;
  base::Descriptor errors;
};

// Throws an Error.
Child spawn(const Command& command);
// Of a status from waitpid: "has exited with status 3". Empty for a success.
std::string explain_exit(int status);
// A program that is installed beside this one.
std::string sibling(const char* program);

}  // namespace steer::launcher
