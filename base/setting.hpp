// Settings, from a variable or an option, whose errors name them. Any thread may call these.
#pragma once

#include <string>
#include <vector>

#include "base/text.hpp"

namespace steer::base {

// Empty if the variable is unset or empty.
std::string environment(const char* name);

// One of some words, or the first for an empty text. Its Error names the setting.
std::string choice_of(std::string_view setting, const std::string& text, const std::vector<std::string>& choices);

// The setting's name, and a colon, in front of what `read` throws.
template <typename Read>
auto reading_setting(std::string_view name, const Read& read) {
  try {
    return read();
  } catch (const Error& failure) {
    throw Error("{}: {}", name, failure.what());
  }
}

}  // namespace steer::base
