// Identifiers made of users' ids, which are legal and different in all four languages. For one thread.
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace steer::skeleton {

// Lower-case ASCII that starts with a letter, and is short enough for Fortran with a prefix and a number. `fallback`
// stands for an id with no letter or digit.
std::string word_of(std::string_view id, std::string_view fallback);

// One name space. Keywords, the C library's macros and the names that every skeleton has are taken from the start.
class Names {
 public:
  // The word itself, or else with a number.
  std::string claim(const std::string& word);

 private:
  std::set<std::string> taken_;
};

}  // namespace steer::skeleton
