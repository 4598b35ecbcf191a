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

// Returns the exit status, or throws.
int run(const Request& request, bool json);

}  // namespace steer::skeleton
