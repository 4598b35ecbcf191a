// `steer skeleton`: an annotated program, made of a description. For the main thread.
#pragma once

#include <string>

namespace steer::skeleton {

struct Request {
  std::string file;
  std::string language;
  std::string output;
  bool serial = false;
  bool embed = false;
  bool replace = false;
};

struct Result {
  std::string language;
  std::string source;
  std::string build;  // the shell command that builds the program, or empty if it needs none
  std::string run;
};

// Also saves the source, if the request names an output. Throws an Error or a UsageError.
Result generate(const Request& request);

}  // namespace steer::skeleton
