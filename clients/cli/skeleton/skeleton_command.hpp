// `steer skeleton`: an annotated program, made of a description. For the main thread.
#pragma once

#include <string>

namespace steer::skeleton {

struct SkeletonOptions {
  std::string file;
  std::string language;
  std::string output;
  bool serial = false;
  bool embed = false;
  bool replace = false;
};

struct GeneratedProgram {
  std::string language;
  std::string source;
  std::string build;  // the shell command that builds the program, or empty if it needs none
  std::string run;
};

// Also saves the source, if the options name an output. Throws an Error or a UsageError.
GeneratedProgram generate(const SkeletonOptions& options);

}  // namespace steer::skeleton
