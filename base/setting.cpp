#include "base/setting.hpp"

#include <algorithm>
#include <cstdlib>

namespace steer::base {

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::string choice_of(std::string_view setting, const std::string& text, const std::vector<std::string>& choices) {
  std::string word = lower(trim(text));
  if (word.empty()) return choices.front();
  if (std::ranges::count(choices, word) != 0) return word;
  throw Error("{} cannot be {}. {}", setting, quote(text), suggest(word, choices));
}

}  // namespace steer::base
