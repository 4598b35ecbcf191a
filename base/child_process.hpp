// A command line as exec and posix_spawn take it. Any thread may call this.
#pragma once

#include <string>
#include <vector>

namespace steer::base {

// Into `words`, with a null after the last.
inline std::vector<char*> pointers_to(const std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t index = 0; index < words.size(); ++index) pointers[index] = const_cast<char*>(words[index].c_str());
  return pointers;
}

}  // namespace steer::base
