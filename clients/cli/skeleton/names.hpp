// Turns users' ids into identifiers that are legal and distinct in all four languages. For one thread.
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace steer::skeleton {

// Returns lower-case ASCII that starts with a letter, and is short enough for Fortran even with a prefix and a number.
// An id with no letter or digit gives `fallback`.
std::string word_of(std::string_view id, std::string_view fallback);

// One name space. Keywords, the C library's macros and the names that every skeleton has are taken from the start.
class NameTable {
 public:
  // Reserves and returns the word. If the word is taken, a number is appended.
  std::string claim(const std::string& word);

 private:
  std::set<std::string> taken_;
};

}  // namespace steer::skeleton
